#include "case/model/forcing.hpp"
#include "case/run/simulation_data.hpp"
#include "case/spec/located.hpp"
#include "case/spec/sentence.hpp"

namespace sbpsat::cases {

void SimulationData::make_stepper(const ExecutionSpace& exec) {
  const TimeTable& time = *input.time;
  if (state.time > time.end)
    throw InputError(
        sentence(time.origin, ": the checkpoint is at t = ", state.time, ", after the end, ", time.end));
  TimeOptions options;
  options.method = time.method;
  options.start = state;
  options.excess_enthalpy = state.excess_enthalpy;
  options.end = time.end;
  options.step = time.step;
  options.max_step = time.max_step;
  options.spectral_radius = time.spectral_radius;
  options.tolerance = time.tolerance;
  options.absolute_tolerance = time.absolute_tolerance;
  if (nonlinear && !time.states_tolerance) options.rough_tolerance = nonlinear->rough_tolerance;
  if (fields && !time.states_tolerance) options.rough_tolerance = fields->rough_tolerance;
  options.precision = input.precision;
  options.solver = solver_options();
  if (reporter.host.progress || reporter.host.should_stop)
    options.observer = [this, start = state.time, end = time.end](double reached) {
      show_progress((reached - start) / (end - start), "t = " + digits(reached, 4));
      return !(reporter.host.should_stop && reporter.host.should_stop());
    };
  solving = {};
  if (fields) {
    stepper = located(time.origin, [&] { return TimeStepper(exec, fields->problem, options); });
    return;
  }
  auto pieces = model.source();
  for (const Piece& piece : model.boundary_values()) pieces.push_back(piece);
  if (nonlinear)
    for (const auto& more : {model.source(&Split::nonlinear), model.boundary_values(&Split::nonlinear)})
      pieces.insert(pieces.end(), more.begin(), more.end());
  stepper = located(time.origin, [&] {
    const Forcing forcing = make_forcing(exec, space, pieces, points, time, state.time, reporter);
    return nonlinear ? TimeStepper(exec, nonlinear->problem, forcing, options)
                     : TimeStepper(exec, model.diffusion(), forcing, options);
  });
  solving = {};
}

void SimulationData::advance_to(const ExecutionSpace& exec, double time) {
  const TimeTable& table = *input.time;
  if (time > table.end)  // the forcing's pulses have been found up to the end alone
    throw InputError(sentence(table.origin, ": t = ", time, " is after the end, ", table.end));
  if (!stepper) timed(exec, found.setup_seconds, [&] { make_stepper(exec); });
  timed(exec, found.solve_seconds,
        [&] { state = located(table.origin, [&] { return stepper->advance_to(exec, u, time); }); });
  found.unsteady = state;
  found.stopped = state.stopped;
  if (nonlinear && !state.stopped) nonlinear->check_range(exec, u, reporter);
  // A later warning may replace an earlier one of its kind.
  if (state.stopped || state.time == table.end)
    for (const std::string& warning : state.warnings) reporter.warn(warning);
}

void SimulationData::march(const ExecutionSpace& exec) {
  const double end = input.time->end, every = input.output.every;
  const bool continues = !restart.empty() || state.time > 0;
  if (!stepper) timed(exec, found.setup_seconds, [&] { make_stepper(exec); });
  try {
    results.start(exec, u, state.time, continues);
    if (!continues && every > 0 && end > 0) results.write_vtk(exec, u, 0);
  } catch (const RunError& error) {
    throw RunError(sentence("at t = ", state.time, ", ", error.what()));
  }
  do {
    const double before = state.time;
    double next = every > 0 ? (std::floor(before / every + 1e-9) + 1) * every : end;
    if (next > end - 1e-9 * every) next = end;
    advance_to(exec, next);
    if (!state.stopped && (next > before || !continues)) results.write_vtk(exec, u, state.time);
    if (!state.stopped && next > before) results.write_history(exec, u, state.time);
    results.write_checkpoint(exec, u, state);
    found.stopped = state.time < end && (state.stopped || reporter.should_stop());
  } while (state.time < end && !found.stopped);
}

}  // namespace sbpsat::cases
