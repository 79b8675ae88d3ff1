#pragma once

#include <sbpsat/time.hpp>

#include <chrono>

#include "operator/operator.hpp"
#include "time/landmarks.hpp"

namespace sbpsat::detail {

/// Lanczos's estimate is a lower bound. After 30 steps from a random start, the chance that it is short by
/// more than this is below 1e-3 for any spectrum of 10⁷ eigenvalues.
inline constexpr double spectral_margin = 1.08;

/// For four explicit stages of order 4. Their stability region reaches 2.785 along the negative axis, and
/// holds the left half-disc of radius 2.6.
inline double stable_rk4_step(const SatProperties& sat, double spectral_radius) {
  return (sat.symmetric ? 2.785 : 2.6) / spectral_radius;
}

/// What the methods in time share.
class Integrator {
 public:
  Integrator(const Diffusion& diffusion, const Forcing& forcing, const TimeOptions& options,
             TimeMethod method);
  Integrator(const Integrator&) = delete;
  Integrator& operator=(const Integrator&) = delete;
  virtual ~Integrator() = default;

  /// Brings the spectral radius up to date with λ.
  virtual void prepare(const ExecutionSpace& exec);
  /// Takes over from another method, with its spectral radius.
  void take_over(const TimeReport& state);
  virtual TimeReport advance_to(const ExecutionSpace& exec, Output u, double end);

 protected:
  /// A step that the caller has chosen is shortened only where the forcing is not followed even this closely.
  static constexpr double fixed_step_tolerance = 1e-4;

  virtual void check_step(const ExecutionSpace& /*exec*/) {}
  /// Where the next call of march() is to end.
  virtual double next_stop(double end) const { return landmarks_.next_break(state_.time, end); }
  /// Goes to `end`, or until keep_going() says no.
  virtual void march(const ExecutionSpace& exec, Output u, double end) = 0;

  /// Asks the observer, which waits for the device and the other ranks.
  bool keep_going(const ExecutionSpace& exec, double time);
  /// Counts a step or a term, and says whether it is time to ask again.
  bool is_look_due() { return options_.observer && ++work_since_look_ >= work_between_looks_; }
  /// The norm of u. Throws RunError if it is not finite.
  double require_finite(const ExecutionSpace& exec, Input u) const;
  /// The shorter of options.step and options.max_step, or infinity.
  double step_limit() const;
  /// Sets the next step, after one of length h whose error was `ratio` times what is allowed. An accepted one
  /// that was cut far short of `wanted` does not shorten the next.
  void propose_step(double h, double wanted, double ratio, bool is_accepted);
  /// Counts a step, and lands exactly on `end` if the step was all that remained.
  void complete_step(double step, double end);
  Vector work_vector(const ExecutionSpace& exec) const;

  Diffusion diffusion_;
  Operator op_;
  TimeOptions options_;
  TimeReport state_;
  Landmarks landmarks_;

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr double look_seconds = 0.05;
  Clock::time_point last_look_;
  int work_since_look_ = 0, work_between_looks_ = 1;
  int version_ = -1, checked_version_ = -1;
};

/// The fewest equal steps, none longer than `step`, that cover `span`.
std::int64_t equal_steps(double span, double step);

/// Lanczos on M⁻¹K, or on M⁻¹KᵀM⁻¹K, from M⁻¹ `start`, which it overwrites.
double lanczos_radius(const ExecutionSpace& exec, const Diffusion& diffusion, const Vector& start, int steps);

using MakeIntegrator = std::shared_ptr<Integrator>(const ExecutionSpace& exec, const Diffusion& diffusion,
                                                   const Forcing& forcing, const TimeOptions& options);
MakeIntegrator make_rk4, make_chebyshev, make_implicit, make_krylov, make_automatic;
/// The one that options.method names.
MakeIntegrator make_integrator;
std::shared_ptr<Integrator> make_nonlinear(const ExecutionSpace& exec, const Nonlinear& problem,
                                           const Forcing& forcing, const TimeOptions& options);

}  // namespace sbpsat::detail
