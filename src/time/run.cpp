#include "time/run.hpp"

#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

/// A few hundred roundings of u.
constexpr double least_tolerance = 1e-13;

TimeOptions with_default_tolerance(TimeOptions options) {
  if (options.precision != Precision::single) return options;
  if (options.tolerance == TimeOptions().tolerance) options.tolerance = single_tolerance;
  if (options.tolerance < least_single_tolerance)
    refuse("single precision cannot meet a tolerance of ", options.tolerance, ": the least is ",
           least_single_tolerance);
  return options;
}

}  // namespace

Run::Run(const ExecutionSpace& exec, const Diffusion& diffusion, Forcing given_forcing,
         const TimeOptions& given_options, int count)
    : op(diffusion),
      forcing(std::move(given_forcing)),
      options(with_default_tolerance(given_options)),
      events(forcing, op.ranks()),
      state{options.start, options.method},
      count_(count),
      relaxed_(0) {
  if (options.absolute_tolerance > 0)
    absolute_ = options.absolute_tolerance * std::sqrt(op.space().area(exec));
  if (count > 0) {
    fields.emplace(op.space(), count, std::exchange(absolute_, HUGE_VAL) / options.tolerance);
    state.scale = 1;
  }
  state.spectral_radius = options.spectral_radius;
  state.tolerance = options.tolerance;
  // Or else the steps would follow each node that a moving jump passes. A hundredth of its error adds nothing
  // to it.
  relax(std::max(least_tolerance, 0.01 * forcing.field_tolerance));
  if (!events.is_described && options.step == 0 && options.max_step == 0)
    warn(
        "the forcing is only sampled, so a short pulse could be stepped over: set time.max_step "
        "(TimeOptions::max_step) below its shortest feature, or state its breaks and peaks");
}

double Run::asked(double norm) const {
  return norm > 0 ? std::min(options.tolerance, absolute_ / norm) : options.tolerance;
}

void Run::relax(double tolerance) {
  relaxed_ = std::max(relaxed_, tolerance);
  state.tolerance = std::max(state.tolerance, relaxed_);
}

void Run::stop_at_floor(double error, double norm) {
  const double floor = std::max(error / norm, least_tolerance);
  if (!(floor > asked(norm) && floor >= relaxed_)) return;
  // Not one digit would be right.
  if (floor > 0.1)
    give_up("the operator is too ill-conditioned for double precision: round-off leaves a relative error of ",
            floor);
  relax(floor);
  warn(message("round-off puts the tolerance in time of ", asked(norm),
               " out of reach: stopped at the floor, a relative error of about ", floor));
}

void Run::warn(const std::string& text) {
  constexpr std::size_t opening = 32;
  for (std::string& earlier : state.warnings)
    if (earlier.compare(0, opening, text, 0, opening) == 0) {
      earlier = text;
      return;
    }
  state.warnings.push_back(text);
}

double Run::step_limit() const {
  return std::min(options.step > 0 ? options.step : HUGE_VAL,
                  options.max_step > 0 ? options.max_step : HUGE_VAL);
}

double Run::after(double length, double stop) const {
  const double next = length >= stop - state.time ? stop : std::min(stop, state.time + length);
  if (next == state.time) give_up("the step has shrunk to round-off at t = ", state.time);
  return next;
}

void Run::restart_clock() {
  last_look_ = Clock::now();
  work_since_look_ = 0;
}

bool Run::keep_going(const ExecutionSpace& exec, double time) {
  // A wish to stop is met at once to the eye, and the waits cost a GPU under 1%.
  constexpr double look_seconds = 0.05;
  if (!options.observer) return true;
  wait_for(exec);
  const std::chrono::duration<double> elapsed = Clock::now() - std::exchange(last_look_, Clock::now());
  const int work = std::exchange(work_since_look_, 0);
  // The slowest rank sets the pace, so that all look together.
  const double seconds = op.ranks().max(options.observer(time) ? elapsed.count() : HUGE_VAL);
  state.stopped = std::isinf(seconds);
  if (work > 0)
    work_between_looks_ = static_cast<int>(std::clamp(look_seconds * work / (seconds + 1e-9), 1.0, 1024.0));
  return !state.stopped;
}

Vector Run::vector(const ExecutionSpace& exec) const {
  return allocate<double>(exec, "sbpsat::TimeStepper::work", size());
}

double Run::size_of(const ExecutionSpace& exec, Input u) {
  return !fields ? norm(exec, u) : fields->stretch(exec, u) ? 1 : NAN;
}

double Run::require_finite(const ExecutionSpace& exec, Input u) {
  if (fields) op.ranks().together([&] { require_size(u.size(), size(), "the vector of all fields"); });
  const double norm = size_of(exec, u);
  if (fields) fields->settle();
  if (!std::isfinite(norm))
    give_up("the solution is not finite at t = ", state.time, ", after ", state.steps,
            " steps: check the initial value, the source and the boundary values",
            op.properties().energy_stable ? "" : "; and this SAT may be unstable");
  return norm;
}

std::int64_t equal_steps(double span, double step) {
  // A span that is a whole number of steps but for rounding gets no further one. Beyond 10¹⁵, a double cannot
  // count them.
  const double count = std::max(1.0, std::ceil(span / step * (1 - 1e-9)));
  if (count > 1e15)
    refuse("reaching the end would take ", count, " steps of ", step,
           ": use the implicit method, or a longer step");
  return static_cast<std::int64_t>(count);
}

}  // namespace sbpsat::detail
