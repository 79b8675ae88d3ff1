#pragma once

#include "solvers/multigrid/multigrid.hpp"

namespace sbpsat::detail {

/// Solves (shift M + K) x = r by multigrid CG, to an error that is relative to x. Unlike Solver it never
/// checks the true residual, which would cost as much as one of its loose solves.
class ShiftedSolver {
 public:
  ShiftedSolver(const ExecutionSpace& exec, const Operator& op, double shift);

  double shift() const { return shift_; }
  /// It overwrites r, and scales x as it likes. Returns the estimated error, or 1 if r is zero.
  double solve(const ExecutionSpace& exec, const Vector& r, double tolerance, const Vector& x);

 private:
  Operator op_;
  double shift_;
  Vector z_, p_;
  Multigrid cycle_;
};

}  // namespace sbpsat::detail
