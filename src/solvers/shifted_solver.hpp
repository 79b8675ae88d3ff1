#pragma once

#include "solvers/multigrid/multigrid.hpp"

namespace sbpsat::detail {

/// A light multigrid cycle B for A = shift M + K, with a measure of how well it contracts; and CG around it,
/// which stops on the error and not on the residual. Unlike Solver it never checks the true residual, which
/// would cost as much as one of its loose solves.
class ShiftedSolver {
 public:
  /// Either bound on the error ends a solve. Both are in the norm of `weights`.
  struct Goal {
    ConstVector weights;
    double relative = 0, absolute = 0;
  };

  /// As Multigrid's. A new cycle is measured, by a solve whose answer is known.
  bool prepare(const ExecutionSpace& exec, const Operator& op, double shift);
  Multigrid& multigrid() { return cycle_; }

  /// How many times greater than B r the error of a residual r can be: 1 / (the least eigenvalue of BA), as
  /// far as the solves so far have seen it.
  double amplification(double shift) const { return amplification_ * std::max(1.0, cycle_.shift() / shift); }
  /// z = B r
  void cycle(const ExecutionSpace& exec, const Vector& r, const Vector& z);
  std::int64_t cycles() const { return cycles_; }

  /// For a symmetric SAT. It overwrites r. With `has_image`, x comes as B r. Returns the estimated error.
  double solve(const ExecutionSpace& exec, double shift, const Vector& r, const Goal& goal, const Vector& x,
               bool has_image = false);

 private:
  /// CG from this x and its residual. `is_last` gets the norms of z and of x before each step.
  void iterate(const ExecutionSpace& exec, double shift, const Vector& r, Input weights, const Vector& x,
               bool has_image, const std::function<bool(double, double)>& is_last);

  Multigrid cycle_{Multigrid::Effort::light};
  IterationVectors work_;
  double amplification_ = 1;
  std::int64_t cycles_ = 0;
};

}  // namespace sbpsat::detail
