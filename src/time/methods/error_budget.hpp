#pragma once

#include "time/methods/batch.hpp"

namespace sbpsat::detail {

/// Keeps the error of a whole run within the tolerance. It carries the sum of the steps' errors along as a
/// vector, which decays as diffusion makes it, and lets each step spend a share of what is left.
class ErrorBudget {
 public:
  ErrorBudget(const ExecutionSpace& exec, Run& run);

  /// How closely the stages of a step are to be solved, for a u of this norm. Their errors are not carried
  /// along, so each step has its share of the run's length.
  double solve_tolerance(double length, double norm) const;
  /// The step's error over what it may be, from its embedded estimate and the norm of the new u.
  double judge(const ExecutionSpace& exec, double length, const Vector& estimate, double norm);
  /// The same for so many steps, of this length in all. Errors up to `rounding` are not the steps' own.
  double judge(double length, int count, Batch::Errors errors, double norm, double rounding) const;
  /// The same at a front of latent heat, where the estimates are not summed.
  double judge_front(const ExecutionSpace& exec, double length, const Vector& estimate, double norm);
  /// Notes how far a step at a front has moved u.
  void note_change(const ExecutionSpace& exec, Input to, Input from);
  /// Adds the step that was last judged to the sum.
  void spend(const ExecutionSpace& exec, EmbeddedPair& pair, double length, const Vector& estimate);
  void spend(const ExecutionSpace& exec, const Batch& batch, double length, int count, double lasting);
  /// The next step has nothing to do with the last.
  void break_off() { last_length_ = 0; }

  double least_scale =
      0;  ///< for a start from zero: u need not be followed more closely than if this were its norm
  double noise = 0;  ///< an estimate that round-off alone can give

 private:
  double share_of_run(double length) const;

  Run& run_;
  Vector sum_, last_estimate_, own_;
  double sum_norm_ = 0, last_length_ = 0, steps_ = 0, travel_ = 0;
  double of_batches_ = 0;  // their errors are summed as norms, and do not decay
};

}  // namespace sbpsat::detail
