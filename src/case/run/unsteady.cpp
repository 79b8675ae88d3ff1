#include "case/model/forcing.hpp"
#include "case/run/simulation_data.hpp"
#include "case/spec/located.hpp"
#include "case/spec/sentence.hpp"

namespace sbpsat::cases {
namespace {

/// The first multiple of `every` after a time; or the end, if that is as good as first or there is no
/// `every`.
double next_multiple(double every, double after, double end) {
  const double next = every > 0 ? (std::floor(after / every + 1e-9) + 1) * every : end;
  return next > end - 1e-9 * every ? end : next;
}

double next_output(const OutputTable& output, double after, double end) {
  const auto listed = std::upper_bound(output.times.begin(), output.times.end(), (1 + 1e-12) * after);
  return listed != output.times.end() && *listed < (1 - 1e-9) * end ? *listed
                                                                    : next_multiple(output.every, after, end);
}

}  // namespace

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
    for (const auto& more : {model.source(&Split::nonlinear), model.boundary_values(&Split::nonlinear),
                             model.conductance_times()})
      pieces.insert(pieces.end(), more.begin(), more.end());
  stepper = located(time.origin, [&] {
    const Forcing forcing = make_forcing(exec, space, pieces, points[0], time, state.time, reporter);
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
  const OutputTable& output = input.output;
  const double end = input.time->end, vtk_every = output.vtk.empty() ? 0 : output.vtk_every;
  const bool continues = !restart.empty() || state.time > 0;
  if (!stepper) timed(exec, found.setup_seconds, [&] { make_stepper(exec); });
  try {
    results.start(exec, u, state.time, continues);
    if (!continues && (output.every > 0 || vtk_every > 0 || !output.times.empty()) && end > 0)
      results.write_vtk(exec, u, 0);
  } catch (const RunError& error) {
    throw RunError(sentence("at t = ", state.time, ", ", error.what()));
  }
  do {
    const double before = state.time;
    const double rows_at = next_output(output, before, end),
                 vtk_at = vtk_every > 0 ? next_multiple(vtk_every, before, end) : rows_at;
    const double near = 1e-9 * std::min(vtk_every, rows_at);  // two times that differ by round-off are one
    const bool has_rows = rows_at <= vtk_at + near, has_vtk = vtk_at <= rows_at + near;
    const double next = has_rows ? rows_at : vtk_at;
    advance_to(exec, next);
    if (!state.stopped && has_vtk && (next > before || !continues)) results.write_vtk(exec, u, state.time);
    if (!state.stopped && has_rows && next > before) results.write_rows(exec, u, state.time);
    results.write_checkpoint(exec, u, state);
    found.stopped = state.time < end && (state.stopped || reporter.should_stop());
  } while (state.time < end && !found.stopped);
}

}  // namespace sbpsat::cases
