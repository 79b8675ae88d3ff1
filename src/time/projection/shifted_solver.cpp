#include "time/projection/shifted_solver.hpp"

#include "support/algebra.hpp"
#include "support/message.hpp"
#include "support/sums.hpp"

namespace sbpsat::detail {
namespace {

struct SolveSums {
  const double *mass, *r, *z, *x;
  KOKKOS_FUNCTION void operator()(int i, double* sums) const {
    sums[0] += r[i] * z[i];
    sums[1] += mass[i] * z[i] * z[i];
    sums[2] += mass[i] * x[i] * x[i];
  }
};

}  // namespace

ShiftedSolver::ShiftedSolver(const ExecutionSpace& exec, const Operator& op, double shift)
    : op_(op),
      shift_(shift),
      z_(op.vector(exec, "sbpsat::TimeStepper::work")),
      p_(op.vector(exec, "sbpsat::TimeStepper::work")),
      cycle_(exec, op, shift, {}, z_, Multigrid::Effort::light) {}

double ShiftedSolver::solve(const ExecutionSpace& exec, const Vector& r, double tolerance, const Vector& x) {
  const Communicator& ranks = op_.ranks();
  const double greatest = ranks.max(greatest_magnitude(exec, r));
  combine(exec, {}, x);
  if (greatest == 0) return 1;
  if (rescaling(greatest) != 1) combine(exec, Terms().add(rescaling(greatest), r), r);
  double previous = HUGE_VAL;
  for (int iteration = 0; iteration < 1000; ++iteration) {
    cycle_.apply(exec, r, z_);
    auto sums = sums_of<3>("sbpsat::TimeStepper::sums", exec, r.size(),
                           SolveSums{op_.diffusion().mass().data(), r.data(), z_.data(), x.data()});
    ranks.sum(sums.data(), 3);
    const auto [rz, zz, xx] = sums;
    if (!std::isfinite(rz + zz + xx))
      give_up("the solution is not finite: check the initial value, the source and the boundary values");
    // z is nearly the error, so the step along it leaves a part of that; where CG is slow, a greater part.
    const double factor = rz / std::exchange(previous, rz),
                 error = std::sqrt(zz / xx) * std::clamp(2 * std::sqrt(factor), 0.2, 2.0);
    if (rz == 0) return 0;
    combine(exec, Terms().add(1, z_).add(factor, p_), p_);
    op_.apply(exec, {p_, z_, 1, Form::own, shift_});
    const double curvature = ranks.sum(local_dot(exec, p_, z_));
    if (!(curvature > 0 && rz > 0))
      give_up("CG broke down: the operator is indefinite. Is the SAT's penalty too small?");
    axpby(exec, rz / curvature, p_, 1, x);
    if (std::min(error, 0.3) <= tolerance) return std::min(error, 0.3);
    axpby(exec, -rz / curvature, z_, 1, r);
  }
  give_up("a solve of the krylov method did not converge: use the implicit method");
}

}  // namespace sbpsat::detail
