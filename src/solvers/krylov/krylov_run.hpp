#pragma once

#include "solvers/krylov/krylov.hpp"
#include "support/algebra.hpp"

namespace sbpsat::detail {

/// One solve: where it stands, and how far it has to go.
struct Krylov::Run {
  /// Squared norms of the residual, the solution and the preconditioned residual, and rᵀz.
  struct Sums {
    double rr = 0, xx = 0, zz = 0, rz = 0;
  };

  const ExecutionSpace& exec;
  const Communicator& ranks;
  const LinearSystem& system;
  const SolverOptions& options;
  Output x;
  double b_norm;
  double target;  ///< for this cycle's estimates
  Sums sums;
  int iterations = 0;
  double first_residual = 0;
  /// How many times its correction the error may be: the condition number that the rate so far implies.
  double amplification = 1;

  double dot(Input a, Input b) const { return ranks.sum(local_dot(exec, a, b)); }
  double residual() const { return std::sqrt(sums.rr) / b_norm; }
  double correction() const { return sums.zz == 0 ? 0 : std::sqrt(sums.zz / sums.xx); }
  /// The relative error, by a multigrid cycle. Other preconditioners tell only its scale.
  double error() const { return amplification * correction(); }
  double worst() const { return std::max(residual(), error() / 100); }

  /// Finds all the sums, and for a general preconditioner z.
  void measure(const Vector& r, const Vector& z);
  /// r -= (rz / curvature) q, unless the first is null, and the sums that a diagonal gives. Returns the
  /// curvature, which is on the device, if this rank has entries.
  double new_residual(const double* curvature, const Vector& q, const Vector& r);
  /// Finds z, zz and rz, for a general preconditioner.
  void precondition(const Vector& r, const Vector& z);
  void require_finite() const;

  void count(double estimate) {
    ++iterations;
    if (system.precondition) amplification = implied_condition(estimate / first_residual, iterations);
    if (options.monitor) options.monitor(iterations, estimate);
  }
};

}  // namespace sbpsat::detail
