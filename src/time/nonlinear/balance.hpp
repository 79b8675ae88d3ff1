#pragma once

#include "operator/nonlinear_operator.hpp"
#include "time/samples.hpp"

namespace sbpsat::detail {

/// A nonlinear problem as dy/dt = rate(t, y). y is the enthalpy where there is one, so that any Runge-Kutta
/// method conserves it; and otherwise u. Functions throw RunError for a state that is out of range.
class Balance {
 public:
  Balance(const ExecutionSpace& exec, const Nonlinear& nonlinear, const Forcing& forcing, double tolerance);

  /// Starts from u, and gives its y.
  void start(const ExecutionSpace& exec, Input u, const Vector& y);
  /// Finds the u of y, and evaluates the terms there. Only an enthalpy makes it wait.
  Input evaluate(const ExecutionSpace& exec, double time, const Vector& y);

  // These are about the state that was last evaluated.
  /// out = factor dy/dt + terms. `out` must not be that state, or one of the terms.
  void rate(const ExecutionSpace& exec, const Vector& out, double factor = 1, Terms terms = {});
  void require_valid(const ExecutionSpace& exec) const;
  Diffusion linearized(const ExecutionSpace& exec) { return problem.linearized(exec, time_, u_, capacity_); }
  Input solution() const { return u_; }
  /// Empty if it does not depend on u.
  const Vector& capacity() const { return capacity_; }

  bool has_enthalpy() const { return static_cast<bool>(problem.terms.enthalpy); }
  /// Notes that a step has led to this state.
  void accept(const ExecutionSpace& exec);
  /// The norm of what a change of y could do to u, in or out of a peak of the capacity. It overwrites the
  /// change.
  double effect(const ExecutionSpace& exec, const Vector& change) const;

  NonlinearOperator& problem;
  const Operator& op;
  double earliest = -HUGE_VAL,
         latest = HUGE_VAL;  ///< the forcing is sampled between these: inside its breaks

 private:
  void invert(const ExecutionSpace& exec, const Vector& y);

  Nonlinear handle_;
  ForcingSamples samples_;
  double tolerance_, time_ = 0, scale_ = 0;
  Input u_;
  Vector capacity_, inverse_capacity_;
  Vector iterate_, accepted_, enthalpy_, least_capacity_, low_, high_;  // with an enthalpy
};

}  // namespace sbpsat::detail
