#pragma once

#include <sbpsat/time.hpp>

#include <chrono>
#include <optional>

#include "operator/field_norm.hpp"
#include "operator/operator.hpp"
#include "time/events.hpp"

namespace sbpsat::detail {

/// What the driver of a run shares with its methods: where it stands, how accurate it is to be, and its
/// observer.
class Run {
 public:
  /// With a count of fields, the operator stands only for their Space, and the forcing for their breaks and
  /// peaks.
  Run(const ExecutionSpace& exec, const Diffusion& diffusion, Forcing given_forcing,
      const TimeOptions& given_options, int count = 0);
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  /// The relative error that the options ask of a u with this norm.
  double asked(double norm) const;
  /// The error that such a u may have. It is more than was asked once the tolerance has been relaxed.
  double allowed(double norm) const { return std::max(asked(norm), relaxed_) * norm; }
  /// What an error is held against: u's norm, but no less than a thousandth of its greatest.
  double reference(double norm) const { return std::max({norm, 1e-3 * state.scale, 1e-305}); }
  /// From now on this relative error is allowed.
  void relax(double tolerance);
  /// The same with a warning, if round-off keeps the error above what is allowed for this norm.
  void stop_at_floor(double error, double norm);
  /// Adds a warning, or replaces the one that starts with the same words.
  void warn(const std::string& text);

  /// The shorter of options.step and options.max_step, or infinity.
  double step_limit() const;
  /// The longest step of four explicit stages of order 4. Their stability region reaches 2.785 along the
  /// negative axis, and holds the left half-disc of radius 2.6.
  double stable_step() const {
    return (op.properties().symmetric && !fields ? 2.785 : 2.6) / state.spectral_radius;
  }
  /// The time after a step of this length, which is exactly `stop` if that was all that remained.
  double after(double length, double stop) const;

  /// Asks the observer, which waits for the device and the other ranks.
  bool keep_going(const ExecutionSpace& exec, double time);
  /// Counts a step or a term, and says whether it is time to ask again.
  bool is_look_due() { return options.observer && ++work_since_look_ >= work_between_looks_; }
  void restart_clock();

  int field_count() const { return std::max(count_, 1); }
  std::size_t size() const { return field_count() * op.space().size(); }
  Vector vector(const ExecutionSpace& exec) const;
  /// That of H; or for several fields, in their units.
  double norm(const ExecutionSpace& exec, Input x) const {
    return fields ? (*fields)(exec, x) : op.space().norm(exec, x);
  }
  double inner_product(const ExecutionSpace& exec, Input x, Input y) const {
    return fields ? fields->inner_product(exec, x, y) : op.space().inner_product(exec, x, y);
  }
  /// About the norm of H of one field.
  double unit(int field) const { return fields ? fields->unit(field) : state.scale; }
  /// The norm of a trial solution. Several fields take their units from it, and then it is 1 if it is finite.
  double size_of(const ExecutionSpace& exec, Input u);
  /// The same for the solution. Throws RunError if it is not finite.
  double require_finite(const ExecutionSpace& exec, Input u);

  const Operator op;
  const Forcing forcing;
  const TimeOptions options;
  const Events events;
  TimeReport state;
  std::optional<FieldNorm> fields;
  double output = 0;        ///< the time that the caller has asked for
  double interval = 0;      ///< from the output before that
  double horizon = 0;       ///< how far the run is known to go
  bool was_changed = true;  ///< u is not what the last call left
  bool is_steered = false;  ///< the caller changes u, λ or the forcing between calls

 private:
  using Clock = std::chrono::steady_clock;
  int count_;
  double absolute_ = HUGE_VAL, relaxed_;
  Clock::time_point last_look_;
  int work_since_look_ = 0, work_between_looks_ = 1;
};

/// The fewest equal steps, none longer than `step`, that cover `span`.
std::int64_t equal_steps(double span, double step);

}  // namespace sbpsat::detail
