#pragma once

#include "time/nonlinear/balance.hpp"

namespace sbpsat::detail {

/// One step of a Runge-Kutta method of order 4 for a Balance, with an estimate of order 3.
class NonlinearStep {
 public:
  struct State {
    Vector y, rate;
  };
  struct Request {
    double time, length;
    double scale;   ///< u need not be found more closely than if its norm were this
    bool is_rough;  ///< the rate at the start may be far from those within the step
  };

  NonlinearStep() = default;
  NonlinearStep(const NonlinearStep&) = delete;
  NonlinearStep& operator=(const NonlinearStep&) = delete;
  virtual ~NonlinearStep() = default;

  /// Leaves the balance evaluated at `to`, and gives the error as a norm of u. It throws RunError for a step
  /// that fails, where a shorter one may not.
  virtual double take(const ExecutionSpace& exec, const Request& request, const State& from,
                      const State& to) = 0;

  double work = 0;  ///< so far, in about the time of an apply
};

/// In applies: evaluating the terms, and applying the operator.
inline double stage_cost(const Balance& balance) { return balance.has_enthalpy() ? 6 : 2; }

std::unique_ptr<NonlinearStep> make_explicit_step(const ExecutionSpace& exec, Balance& balance);
/// Its stages are solved to this relative error.
std::unique_ptr<NonlinearStep> make_implicit_step(const ExecutionSpace& exec, Balance& balance,
                                                  double tolerance);

}  // namespace sbpsat::detail
