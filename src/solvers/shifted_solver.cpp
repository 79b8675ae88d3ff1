#include "solvers/shifted_solver.hpp"

#include "solvers/lanczos.hpp"
#include "support/algebra.hpp"
#include "support/message.hpp"
#include "support/sums.hpp"

namespace sbpsat::detail {
namespace {

struct SolveSums {
  const double *weights, *r, *z, *x;
  KOKKOS_FUNCTION void operator()(int i, double* sums) const {
    sums[0] += r[i] * z[i];
    sums[1] += weights[i] * z[i] * z[i];
    sums[2] += weights[i] * x[i] * x[i];
  }
};

}  // namespace

ShiftedSolver::ShiftedSolver(const ExecutionSpace& exec, const Operator& op, double shift,
                             const Vector& diagonal)
    : op_(op),
      shift_(shift),
      z_(op.vector(exec, "sbpsat::ShiftedSolver::work")),
      p_(op.vector(exec, "sbpsat::ShiftedSolver::work")),
      cycle_(exec, op, shift, {}, diagonal.size() > 0 ? diagonal : z_, Multigrid::Effort::light) {
  // A x = 0 from noise, so x is the error. Whatever the cycle is slow to remove is soon most of it.
  const ConstVector weights = op.diffusion().mass();
  const Vector x = noise_vector(exec, op, op.diffusion().inverse_mass()),
               r = op.vector(exec, "sbpsat::ShiftedSolver::work");
  op.map(exec, Form::symmetric, shift)(-1, x, 0, {}, r);
  const double enough = 0.1 * std::sqrt(static_cast<double>(op.space().global_dofs()) / 3);
  int steps = 0;
  iterate(exec, shift, r, weights, x, false, [&](const Progress& now) {
    if (now.correction > 0) amplification_ = std::max(amplification_, now.solution / now.correction);
    return now.solution < enough || ++steps == 200;
  });
}

void ShiftedSolver::cycle(const ExecutionSpace& exec, const Vector& r, const Vector& z) {
  cycle_.apply(exec, r, z);
  ++cycles_;
}

void ShiftedSolver::iterate(const ExecutionSpace& exec, double shift, const Vector& r, Input weights,
                            const Vector& x, bool has_image,
                            const std::function<bool(const Progress&)>& is_last) {
  const Communicator& ranks = op_.ranks();
  Tridiagonal lanczos;  // of BA, from CG's own coefficients
  double previous = HUGE_VAL, step = 1;
  for (int iteration = 0; iteration < 5000; ++iteration) {
    // An image that the caller kept may have lost digits, which a long solve would not recover from.
    if (has_image && iteration == 6) {
      has_image = false;
      previous = HUGE_VAL;
    }
    if (iteration > 0 || !has_image) cycle(exec, r, z_);
    auto sums = sums_of<3>("sbpsat::ShiftedSolver::sums", exec, r.size(),
                           SolveSums{weights.data(), r.data(), z_.data(), x.data()});
    ranks.sum(sums.data(), 3);
    const auto [rz, zz, xx] = sums;
    if (!std::isfinite(rz + zz + xx))
      give_up("the solution is not finite: check the initial value, the source and the boundary values");
    if (rz == 0) {
      is_last({0, std::sqrt(xx)});
      return;
    }
    const double factor = rz / std::exchange(previous, rz);
    combine(exec, Terms().add(1, z_).add(factor, p_), p_);
    op_.apply(exec, {p_, z_, Form::symmetric, shift});
    const double curvature = ranks.sum(local_dot(exec, p_, z_));
    if (!(curvature > 0 && rz > 0))
      give_up(
          "CG broke down: the operator is indefinite, or too ill-conditioned for double precision. Is the "
          "SAT's penalty too small?");
    if (!has_image) {
      if (!lanczos.diagonal.empty()) lanczos.beside.push_back(std::sqrt(factor) / step);
      lanczos.diagonal.push_back(curvature / rz + factor / step);
      if (iteration < 32 || iteration % 16 == 0)
        amplification_ = std::max(amplification_, std::min(1.0, shift / shift_) / lanczos.least_eigenvalue());
    }
    step = rz / curvature;
    axpby(exec, step, p_, 1, x);
    if (is_last({std::sqrt(zz), std::sqrt(xx)})) return;
    axpby(exec, -step, z_, 1, r);
  }
  give_up("CG did not converge in 5000 iterations: multigrid does little for this mesh or this SAT");
}

double ShiftedSolver::solve(const ExecutionSpace& exec, double shift, const Vector& r, const Goal& goal,
                            const Vector& x, bool has_image) {
  const double scale = rescaling(op_.ranks().max(greatest_magnitude(exec, r)));
  if (scale != 1) combine(exec, Terms().add(scale, r), r);
  if (has_image) combine(exec, Terms().add(scale, x), z_);
  combine(exec, {}, x);
  double error = 0;
  iterate(exec, shift, r, goal.weights, x, has_image, [&](const Progress& now) {
    // The error was at most the amplification times z. The step has reduced it at CG's rate for that
    // condition number.
    const double condition = amplification(shift),
                 rate = (std::sqrt(condition) - 1) / (std::sqrt(condition) + 1);
    error = now.correction * std::max(condition * rate, 0.2);
    return error <= std::max({goal.relative, 1e-15}) * std::max(now.solution, now.correction) ||
           error <= scale * goal.absolute;
  });
  if (scale != 1) combine(exec, Terms().add(1 / scale, x), x);
  return error / scale;
}

}  // namespace sbpsat::detail
