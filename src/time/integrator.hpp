#pragma once

#include <sbpsat/time.hpp>

#include "operator/diffusion_data.hpp"

namespace sbpsat::detail {

/// What the methods in time share.
class Integrator {
 public:
  Integrator(const Diffusion& diffusion, const TimeOptions& options, TimeMethod method);
  Integrator(const Integrator&) = delete;
  Integrator& operator=(const Integrator&) = delete;
  virtual ~Integrator() = default;

  /// Brings the spectral radius up to date with λ.
  void prepare(const ExecutionSpace& exec);
  TimeReport advance_to(const ExecutionSpace& exec, Output u, double end);

 protected:
  /// Lanczos's estimate is a lower bound. After 30 steps from a random start, the chance that it is short
  /// by more than this is below 1e-3 for any spectrum of 10⁷ eigenvalues.
  static constexpr double spectral_margin = 1.08;

  virtual void check_step(const ExecutionSpace& /*exec*/) {}
  /// Goes to `end`, or until keep_going() says no.
  virtual void march(const ExecutionSpace& exec, Output u, double end) = 0;

  bool keep_going(double time);
  /// The norm of u. Throws RunError if it is not finite.
  double require_finite(const ExecutionSpace& exec, Input u) const;
  /// The shorter of options.step and options.max_step, or infinity.
  double step_limit() const;
  /// Counts a step, and lands exactly on `end` if the step was all that remained.
  void complete_step(double step, double end);
  Vector work_vector(const ExecutionSpace& exec) const;

  Diffusion diffusion_;
  DiffusionData& op_;
  TimeOptions options_;
  TimeReport state_;

 private:
  int version_ = -1;
};

/// The fewest equal steps, none longer than `step`, that cover `span`.
std::int64_t equal_steps(double span, double step);

/// Lanczos on M⁻¹K, or on M⁻¹KᵀM⁻¹K, from M⁻¹ `start`, which it overwrites.
double lanczos_radius(const ExecutionSpace& exec, const Diffusion& diffusion, const Vector& start, int steps);

std::shared_ptr<Integrator> make_rk4(const ExecutionSpace& exec, const Diffusion& diffusion,
                                     const Forcing& forcing, const TimeOptions& options);
std::shared_ptr<Integrator> make_chebyshev(const ExecutionSpace& exec, const Diffusion& diffusion,
                                           const Forcing& forcing, const TimeOptions& options);
std::shared_ptr<Integrator> make_implicit(const ExecutionSpace& exec, const Diffusion& diffusion,
                                          const Forcing& forcing, const TimeOptions& options);

}  // namespace sbpsat::detail
