#include "solvers/krylov_run.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

/// x += step p and r -= step q, and then the sums for z = d r, in one pass and one wait.
struct StepAndSum {
  using value_type = double[];
  const int value_count = 4;
  double step;
  const double *p, *q, *d;
  double *x, *r;

  KOKKOS_FUNCTION void operator()(int i, double* sums) const {
    double solution = x[i], residual = r[i];
    if (step != 0) {
      x[i] = solution += step * p[i];
      r[i] = residual -= step * q[i];
    }
    const double z = d == nullptr ? 0 : d[i] * residual;
    sums[0] += residual * residual;
    sums[1] += solution * solution;
    sums[2] += z * z;
    sums[3] += residual * z;
  }
};

}  // namespace

void Krylov::Run::measure(double step, const Vector& p, const Vector& q, const Vector& r, const Vector& z) {
  static const std::string label = "sbpsat::Solver::update";
  std::array<double, 4> values{};
  const double* diagonal = system.precondition ? nullptr : system.inverse_diagonal.data();
  Kokkos::parallel_reduce(label, light(Range(exec, 0, static_cast<int>(x.size()))),
                          StepAndSum{4, step, p.data(), q.data(), diagonal, x.data(), r.data()},
                          HostArray<double>(values.data(), values.size()));
  wait_for(exec);
  ranks.sum(values.data(), 4);
  const Sums before = std::exchange(sums, {values[0], values[1], values[2], values[system.is_plain ? 0 : 3]});
  if (system.precondition) {
    // The check of the true residual will apply the preconditioner anyway.
    sums.zz = step == 0 ? 0 : 16 * before.zz * (sums.rr / before.rr);
    if (step == 0 || !(worst() <= target)) {
      system.precondition(r, z);
      values = {local_dot(exec, z, z), local_dot(exec, r, z)};
      ranks.sum(values.data(), 2);
      sums.zz = values[0];
      sums.rz = values[1];
    }
  }
  if (!std::isfinite(sums.rr + sums.xx + sums.zz))
    give_up("the solver broke down in iteration ", iterations, ": a value is no longer finite");
}

void Krylov::conjugate_gradients(Run& run) {
  const LinearSystem& system = run.system;
  double factor = 0;
  do {
    if (system.precondition || system.is_plain) {
      axpby(run.exec, 1, system.is_plain ? r_ : z_, factor, p_);
    } else {
      multiply(run.exec, system.inverse_diagonal, r_, factor, p_);
    }
    system.apply(p_, nullptr, q_);
    const double curvature = run.dot(p_, q_), rz = run.sums.rz;
    if (curvature <= 0 || rz <= 0) {
      if (run.residual() < 1e-13) return;  // round-off, in the null space of a semidefinite operator
      give_up("CG broke down in iteration ", run.iterations + 1,
              ": the operator is indefinite or singular. Is the SAT's penalty too small?");
    }
    run.measure(rz / curvature, p_, q_, r_, z_);
    run.count(run.residual());
    factor = run.sums.rz / rz;
  } while (run.worst() > run.target && run.iterations < run.options.max_iterations);
}

}  // namespace sbpsat::detail
