#pragma once

#include "time/run.hpp"
#include "time/system.hpp"

namespace sbpsat::detail {

/// A way to take steps. The driver gives it one stretch of time after another, each of which ends at an
/// output or at a break of the forcing.
class Method {
 public:
  Method() = default;
  Method(const Method&) = delete;
  Method& operator=(const Method&) = delete;
  virtual ~Method() = default;

  /// Once the spectral radius is known, and again whenever λ has changed.
  virtual void prepare(const ExecutionSpace& /*exec*/) {}
  /// At the start of each call, before which the caller may have refilled the forcing's Views.
  virtual void resume(const ExecutionSpace& exec) = 0;
  /// Where the next stretch is to end.
  virtual double next_stop(const Run& run) const { return run.events.next_break(run.state.time, run.output); }
  virtual void begin(const ExecutionSpace& /*exec*/, Input /*u*/, double /*stop*/) {}
  /// Tries one step, and gives the time that u has reached: the present one, if the step failed.
  virtual double step(const ExecutionSpace& exec, Output u, double stop) = 0;
  /// At the end of each call.
  virtual void pause(const ExecutionSpace& /*exec*/, Input /*u*/) {}
  /// Whether a step is so quick that the observer should not be asked after each.
  virtual bool has_short_steps() const { return false; }
};

/// A step that the caller has chosen is shortened only where the forcing is not followed even this closely.
inline constexpr double fixed_step_tolerance = 1e-4;

// These three are for linear problems.
std::unique_ptr<Method> make_rk4(const ExecutionSpace& exec, Run& run);
std::unique_ptr<Method> make_chebyshev(const ExecutionSpace& exec, Run& run);
std::unique_ptr<Method> make_projection(const ExecutionSpace& exec, Run& run);
/// Runge-Kutta steps with error control, explicit or implicit as run.state.method says. Where the options
/// leave the choice open, it changes to whichever costs less.
std::unique_ptr<Method> make_controlled(const ExecutionSpace& exec, Run& run, std::shared_ptr<System> system);

}  // namespace sbpsat::detail
