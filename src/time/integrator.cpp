#include "time/integrator.hpp"

#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace detail {

Integrator::Integrator(const Diffusion& diffusion, const Forcing& forcing, const TimeOptions& options,
                       TimeMethod method)
    : diffusion_(diffusion),
      op_(diffusion),
      options_(options),
      state_{options.start, method},
      landmarks_(forcing, diffusion.space().mesh().communicator()) {
  if (!landmarks_.is_described && options.step == 0 && options.max_step == 0)
    state_.warnings.emplace_back(
        "the forcing is only sampled, so a short pulse could be stepped over: set time.max_step "
        "(TimeOptions::max_step) below its shortest feature, or state its breaks and peaks");
}

void Integrator::take_over(const TimeReport& state) {
  static_cast<TimeState&>(state_) = state;
  state_.spectral_radius = state.spectral_radius;
  version_ = op_.version();
}

void Integrator::prepare(const ExecutionSpace& exec) {
  if (version_ != op_.version())
    state_.spectral_radius = options_.spectral_radius > 0
                                 ? options_.spectral_radius
                                 : spectral_margin * estimate_spectral_radius(exec, diffusion_);
  if (!std::isfinite(state_.spectral_radius))
    give_up("the operator's spectral radius is not finite: is the diffusivity or the capacity out of range?");
  if (checked_version_ != op_.version()) check_step(exec);
  version_ = checked_version_ = op_.version();
}

TimeReport Integrator::advance_to(const ExecutionSpace& exec, Output u, double end) {
  if (!(end >= state_.time && std::isfinite(end)))
    refuse("the end time ", end, " must be finite, and not before the present time ", state_.time);
  const Region region("sbpsat::TimeStepper::advance_to");
  prepare(exec);
  state_.stopped = false;
  require_finite(exec, u);  // the ranks agree on its size too
  last_look_ = Clock::now();
  work_since_look_ = 0;
  while (end > state_.time && !state_.stopped) {
    march(exec, u, next_stop(end));
    if (end > state_.time && !state_.stopped) keep_going(exec, state_.time);
  }
  require_finite(exec, u);
  return state_;
}

bool Integrator::keep_going(const ExecutionSpace& exec, double time) {
  if (!options_.observer) return true;
  wait_for(exec);
  const std::chrono::duration<double> elapsed = Clock::now() - std::exchange(last_look_, Clock::now());
  const int work = std::exchange(work_since_look_, 0);
  // The slowest rank sets the pace, so that all look together.
  const double seconds = op_.ranks().max(options_.observer(time) ? elapsed.count() : HUGE_VAL);
  state_.stopped = std::isinf(seconds);
  if (work > 0)
    work_between_looks_ = static_cast<int>(std::clamp(look_seconds * work / (seconds + 1e-9), 1.0, 1024.0));
  return !state_.stopped;
}

double Integrator::require_finite(const ExecutionSpace& exec, Input u) const {
  const double norm = diffusion_.space().norm(exec, u);
  if (!std::isfinite(norm))
    give_up("the solution is not finite at t = ", state_.time, ", after ", state_.steps,
            " steps: check the initial value, the source and the boundary values",
            op_.properties().energy_stable ? "" : "; and this SAT may be unstable");
  return norm;
}

double Integrator::step_limit() const {
  return std::min(options_.step > 0 ? options_.step : HUGE_VAL,
                  options_.max_step > 0 ? options_.max_step : HUGE_VAL);
}

void Integrator::propose_step(double h, double wanted, double ratio, bool is_accepted) {
  const double proposed = h * std::clamp(0.85 * std::pow(ratio, -0.25), 0.1, 6.0);
  state_.next_step = is_accepted && h < wanted / 2 ? std::max(proposed, wanted) : proposed;
}

void Integrator::complete_step(double step, double end) {
  const double next = step >= end - state_.time ? end : std::min(end, state_.time + step);
  if (next == state_.time) give_up("the step has shrunk to round-off at t = ", state_.time);
  state_.time = next;
  ++state_.steps;
}

Vector Integrator::work_vector(const ExecutionSpace& exec) const {
  return allocate<double>(exec, "sbpsat::TimeStepper::work", op_.space().size());
}

std::int64_t equal_steps(double span, double step) {
  const double count = std::max(1.0, std::ceil(span / step * (1 - 1e-12)));
  if (count > 1e15)
    refuse("reaching the end would take ", count, " steps of ", step,
           ": use the implicit method, or a longer step");
  return static_cast<std::int64_t>(count);
}

std::shared_ptr<Integrator> make_integrator(const ExecutionSpace& exec, const Diffusion& diffusion,
                                            const Forcing& forcing, const TimeOptions& options) {
  const auto make = options.method == TimeMethod::rk4         ? make_rk4
                    : options.method == TimeMethod::chebyshev ? make_chebyshev
                    : options.method == TimeMethod::implicit  ? make_implicit
                    : options.method == TimeMethod::krylov    ? make_krylov
                                                              : make_automatic;
  return make(exec, diffusion, forcing, options);
}

namespace {

void check_time_options(const Forcing& forcing, const TimeOptions& options) {
  for (const double value : {options.step, options.max_step, options.spectral_radius, options.start.next_step,
                             options.start.scale})
    if (!(value >= 0 && std::isfinite(value)))
      refuse("a step or a spectral radius must be finite and not negative, but one is ", value);
  if (!std::isfinite(options.start.time)) refuse("the start time is not finite");
  if (!(options.tolerance >= 1e-14 && options.tolerance < 1))
    refuse("the tolerance in time must be from 1e-14 to below 1, not ", options.tolerance);
  if (!(forcing.field_tolerance >= 0 && forcing.field_tolerance < 1))
    refuse("the forcing's field_tolerance must be from 0 to below 1, not ", forcing.field_tolerance);
}

}  // namespace
}  // namespace detail

TimeStepper::TimeStepper(const ExecutionSpace& exec, const Diffusion& diffusion, const Forcing& forcing,
                         const TimeOptions& options) {
  using detail::refuse;
  detail::Operator(diffusion).require_matrix_free();
  detail::check_time_options(forcing, options);
  const SatProperties& sat = diffusion.properties();
  if (options.method == TimeMethod::krylov && sat.symmetric && !sat.energy_stable)
    refuse("krylov needs a SAT whose stability is assured: use chebyshev, rk4 or implicit");
  if ((options.method == TimeMethod::chebyshev || options.method == TimeMethod::krylov) && !sat.symmetric)
    refuse(options.method == TimeMethod::krylov ? "krylov" : "chebyshev", " needs a symmetric SAT, and ",
           diffusion.sat().name, " is not: use rk4 or implicit");

  const detail::Region region("sbpsat::TimeStepper");
  integrator_ = detail::make_integrator(exec, diffusion, forcing, options);
  integrator_->prepare(exec);
}

TimeStepper::TimeStepper(const ExecutionSpace& exec, const Nonlinear& problem, const Forcing& forcing,
                         const TimeOptions& options) {
  detail::check_time_options(forcing, options);
  if (options.method == TimeMethod::chebyshev || options.method == TimeMethod::krylov)
    detail::refuse(
        options.method == TimeMethod::krylov ? "krylov" : "chebyshev",
        " is for linear problems, and this one depends on u: use rk4 or implicit, or leave the choice to us");
  const detail::Region region("sbpsat::TimeStepper");
  integrator_ = detail::make_nonlinear(exec, problem, forcing, options);
}

TimeReport TimeStepper::advance_to(const ExecutionSpace& exec, Output u, Scalar time) {
  return integrator_->advance_to(exec, u, time);
}

}  // namespace sbpsat
