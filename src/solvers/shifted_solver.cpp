#include "solvers/shifted_solver.hpp"

#include "solvers/lanczos.hpp"
#include "support/algebra.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {

bool ShiftedSolver::prepare(const ExecutionSpace& exec, const Operator& op, double shift) {
  if (!cycle_.prepare(exec, op, shift)) return false;
  if (work_.curvature.size() == 0) work_ = {exec, op.space().size()};
  // A x = 0 from noise, so x is the error. Whatever the cycle is slow to remove is soon most of it. Each
  // entry starts with a mean square of 1/3 in the norm of M, and the solve goes on to a tenth of that norm.
  const Vector x = noise_vector(exec, op, op.diffusion().inverse_mass()),
               r = op.vector(exec, "sbpsat::ShiftedSolver::work");
  op.map(exec, Form::symmetric, shift)(-1, x, 0, {}, r);
  const double enough = 0.1 * std::sqrt(static_cast<double>(op.space().global_dofs()) / 3);
  int steps = 0;
  amplification_ = 1;
  iterate(exec, shift, r, op.diffusion().mass(), x, false, [&](double correction, double solution) {
    if (correction > 0) amplification_ = std::max(amplification_, solution / correction);
    return solution < enough || ++steps == 200;
  });
  return true;
}

void ShiftedSolver::cycle(const ExecutionSpace& exec, const Vector& r, const Vector& z) {
  cycle_.apply(exec, r, z);
  ++cycles_;
}

void ShiftedSolver::iterate(const ExecutionSpace& exec, double shift, const Vector& r, Input weights,
                            const Vector& x, bool has_image,
                            const std::function<bool(double, double)>& is_last) {
  const Preconditioned system{cycle_.op().map(exec, Form::symmetric, shift),
                              [&](const Vector& in, const Vector& out) { cycle(exec, in, out); }};
  IterationVectors work = work_;
  work.r = r;
  Iteration state{exec, cycle_.op().ranks(), system, work, x, weights};
  has_image ? state.measure_correction() : state.precondition();
  Tridiagonal lanczos;  // of BA, from CG's own coefficients
  Iteration::Step last{{0, 0, 0, HUGE_VAL}, 1};
  int count = 0;
  bool is_done = false;
  const auto rule = [&](const Iteration::Step& step) {
    const auto [rr, xx, zz, rz] = step.before;
    if (!std::isfinite(rz + zz + xx + step.length))
      give_up("the solution is not finite: check the initial value, the source and the boundary values");
    if (!has_image) {
      const double factor = rz / last.before.rz;
      if (!lanczos.diagonal.empty()) lanczos.beside.push_back(std::sqrt(factor) / last.length);
      lanczos.diagonal.push_back(1 / step.length + factor / last.length);
      last = step;
      if (count < 32 || count % 16 == 0)  // a bisection of a long matrix would cost as much as a cycle
        amplification_ =
            std::max(amplification_, std::min(1.0, shift / cycle_.shift()) / lanczos.least_eigenvalue());
    }
    is_done = is_last(std::sqrt(zz), std::sqrt(xx));
    if (is_done) return true;
    if (++count == 5000)
      give_up("CG did not converge in 5000 iterations: multigrid does little for this mesh or this SAT");
    state.precondition(step.length);
    // An image that the caller kept may have lost digits, which a long solve recovers from only by a restart.
    return count == 6 && std::exchange(has_image, false);
  };
  while (!is_done && state.sums.rz != 0)
    if (!state.conjugate_gradients(rule) && state.sums.rz != 0)
      give_up(
          "CG broke down: the operator is indefinite, or too ill-conditioned for double precision. Is the "
          "SAT's penalty too small?");
  if (!is_done) is_last(0, std::sqrt(state.sums.xx));
}

double ShiftedSolver::solve(const ExecutionSpace& exec, double shift, const Vector& r, const Goal& goal,
                            const Vector& x, bool has_image) {
  const double scale = rescaling(cycle_.op().ranks().max(greatest_magnitude(exec, r)));
  if (scale != 1) combine(exec, Terms().add(scale, r), r);
  if (has_image) combine(exec, Terms().add(scale, x), work_.z);
  combine(exec, {}, x);
  double error = 0;
  iterate(exec, shift, r, goal.weights, x, has_image, [&](double correction, double solution) {
    // The error was at most the amplification times z. The step has reduced it at CG's rate for that
    // condition number.
    const double condition = amplification(shift),
                 rate = (std::sqrt(condition) - 1) / (std::sqrt(condition) + 1);
    error = correction * std::max(condition * rate, 0.2);
    return error <= std::max({goal.relative, 1e-15}) * std::max(solution, correction) ||
           error <= scale * goal.absolute;
  });
  if (scale != 1) combine(exec, Terms().add(1 / scale, x), x);
  return error / scale;
}

}  // namespace sbpsat::detail
