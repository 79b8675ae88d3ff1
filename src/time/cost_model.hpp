// What each method should cost, counted in applies of the operator. These are estimates that only choose
// between methods: a wrong one costs time, never accuracy. The study `automatic` of perf/measure.py measures
// how far the choice is from the best.
#pragma once

#include "time/run.hpp"

namespace sbpsat::detail {

/// Measured on a CPU, on triangles at p = 3.
namespace cost {
inline constexpr double field = 8;     ///< evaluating a source that does not separate
inline constexpr double cycle = 24;    ///< a light cycle of multigrid, with its step of CG or Anderson
inline constexpr double set_up = 400;  ///< of multigrid, with the measurement of its cycle
inline constexpr double linearization = set_up + 100;  ///< with the derivatives of the laws, and their checks
inline constexpr double error_control = 6;             ///< the norms and sums of a step
/// An apply with the laws evaluated first; and with u found from the enthalpy before that.
inline constexpr double nonlinear_rate = 2, rate_with_enthalpy = 6;
}  // namespace cost

/// For a linear problem, from the present time to the run's horizon.
TimeMethod cheapest_method(const ExecutionSpace& exec, const Run& run);

/// Between explicit and implicit steps with error control: first by the model, and then by what the steps
/// have cost.
class StepChoice {
 public:
  StepChoice(const Run& run, double rate_cost) : run_(run), rate_cost_(rate_cost) {}

  bool is_open() const { return run_.options.method == TimeMethod::automatic && run_.options.step == 0; }
  /// At a start, with the method so far, if there is one.
  TimeMethod first(TimeMethod method) const;
  /// After a try that advanced the time so far, and cost so much.
  TimeMethod next(TimeMethod method, double progress, double spent);

  /// What the steps have cost so far no longer tells.
  void forget() {
    credit_ = explicit_rate_ = 0;
    spell_ = {};
  }

 private:
  /// For a unit of time, at the stability limit.
  double explicit_cost() const;
  /// The least that implicit steps can cost for a unit of time, since none passes an output.
  double least_implicit_cost() const;

  const Run& run_;
  double rate_cost_;
  double credit_ = 0;
  struct {
    double progress = 0, cost = 0;
  } spell_;                                              // of the present kind of step
  double explicit_rate_ = 0, implicit_rate_ = HUGE_VAL;  // the costs for a unit of time, as last measured
  double patience_ = 8000;  // what a trial of the other kind may waste: a dozen implicit steps
};

}  // namespace sbpsat::detail
