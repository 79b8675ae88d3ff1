#include "time/integrator.hpp"

#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace detail {

Integrator::Integrator(const Diffusion& diffusion, const TimeOptions& options, TimeMethod method)
    : diffusion_(diffusion), op_(diffusion.data()), options_(options), state_{options.start, method} {}

void Integrator::prepare(const ExecutionSpace& exec) {
  if (version_ == op_.version) return;
  state_.spectral_radius = options_.spectral_radius > 0
                               ? options_.spectral_radius
                               : spectral_margin * estimate_spectral_radius(exec, diffusion_);
  if (!std::isfinite(state_.spectral_radius))
    give_up("the operator's spectral radius is not finite: is the diffusivity or the capacity out of range?");
  check_step(exec);
  version_ = op_.version;
}

TimeReport Integrator::advance_to(const ExecutionSpace& exec, Output u, double end) {
  require_size(u.size(), op_.space.size(), "u");
  if (!(end >= state_.time && std::isfinite(end)))
    refuse("the end time ", end, " must be finite, and not before the present time ", state_.time);
  const Region region("sbpsat::TimeStepper::advance_to");
  prepare(exec);
  state_.stopped = false;
  require_finite(exec, u);
  if (end > state_.time) march(exec, u, end);
  require_finite(exec, u);
  return state_;
}

bool Integrator::keep_going(double time) {
  if (options_.observer)
    state_.stopped = op_.space.mesh.communicator().max(options_.observer(time) ? 0 : 1) > 0;
  return !state_.stopped;
}

double Integrator::require_finite(const ExecutionSpace& exec, Input u) const {
  const double norm = diffusion_.space().norm(exec, u);
  if (!std::isfinite(norm))
    give_up("the solution is not finite at t = ", state_.time, ", after ", state_.steps,
            " steps: check the initial value, the source and the boundary values",
            op_.properties.energy_stable ? "" : "; and this SAT may be unstable");
  return norm;
}

double Integrator::step_limit() const {
  return std::min(options_.step > 0 ? options_.step : HUGE_VAL,
                  options_.max_step > 0 ? options_.max_step : HUGE_VAL);
}

void Integrator::complete_step(double step, double end) {
  const double next = step >= end - state_.time ? end : std::min(end, state_.time + step);
  if (next == state_.time) give_up("the step has shrunk to round-off at t = ", state_.time);
  state_.time = next;
  ++state_.steps;
}

Vector Integrator::work_vector(const ExecutionSpace& exec) const {
  return allocate<double>(exec, "sbpsat::TimeStepper::work", op_.space.size());
}

std::int64_t equal_steps(double span, double step) {
  const double count = std::max(1.0, std::ceil(span / step * (1 - 1e-12)));
  if (count > 1e15)
    refuse("reaching the end would take ", count, " steps of ", step,
           ": use the implicit method, or a longer step");
  return static_cast<std::int64_t>(count);
}

}  // namespace detail

TimeStepper::TimeStepper(const ExecutionSpace& exec, const Diffusion& diffusion, const Forcing& forcing,
                         const TimeOptions& options) {
  using detail::refuse;
  diffusion.data().require_matrix_free();
  for (const double value : {options.step, options.max_step, options.spectral_radius, options.start.next_step,
                             options.start.scale})
    if (!(value >= 0 && std::isfinite(value)))
      refuse("a step or a spectral radius must be finite and not negative, but one is ", value);
  if (!std::isfinite(options.start.time)) refuse("the start time is not finite");
  if (!(options.tolerance >= 1e-14 && options.tolerance < 1))
    refuse("the tolerance in time must be from 1e-14 to below 1, not ", options.tolerance);
  const SatProperties& sat = diffusion.properties();
  if (options.method == TimeMethod::chebyshev && !sat.symmetric)
    refuse("chebyshev needs a symmetric SAT, and ", diffusion.sat().name, " is not: use rk4 or implicit");

  const detail::Region region("sbpsat::TimeStepper");
  const bool is_chebyshev = options.method == TimeMethod::chebyshev ||
                            (options.method == TimeMethod::automatic && sat.symmetric && sat.energy_stable);
  const auto make = is_chebyshev                             ? detail::make_chebyshev
                    : options.method == TimeMethod::implicit ? detail::make_implicit
                                                             : detail::make_rk4;
  integrator_ = make(exec, diffusion, forcing, options);
  integrator_->prepare(exec);
}

TimeReport TimeStepper::advance_to(const ExecutionSpace& exec, Output u, Scalar time) {
  return integrator_->advance_to(exec, u, time);
}

}  // namespace sbpsat
