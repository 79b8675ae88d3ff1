#include <fmt/format.h>
#include <sbpsat/analysis.hpp>
#include <sbpsat/sbpsat.hpp>

#include <csignal>

#include "app/located.hpp"
#include "app/results.hpp"
#include "app/session.hpp"

namespace sbpsat::app {
namespace {

volatile std::sig_atomic_t stop_signal = 0;

/// The first SIGINT or SIGTERM asks for a stop, and a second one kills.
void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = [](int signal) { stop_signal = signal; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
}

SolverOptions solver_options(const SolverTable& table) {
  SolverOptions options;
  options.method = table.method == "cg"      ? SolverMethod::cg
                   : table.method == "gmres" ? SolverMethod::gmres
                                             : SolverMethod::automatic;
  options.preconditioner = table.preconditioner == "none"     ? Preconditioner::none
                           : table.preconditioner == "jacobi" ? Preconditioner::jacobi
                                                              : Preconditioner::multigrid;
  options.tolerance = table.tolerance;
  options.max_iterations = table.max_iterations;
  options.restart = table.restart;
  options.max_imbalance = table.max_imbalance;
  return options;
}

struct Run {
  const Case& input;
  Console& console;
  const ExecutionSpace exec{};
  const Stopwatch stopwatch{};
  const Problem problem{exec, input, console};
  const Space& space = problem.space();
  Results results{exec, input, problem};
  const Vector u = space.vector("sbpsat::run::u");
  TimeState state{};
  double setup_seconds = 0, solve_seconds = 0;
  Json out{};

  void end_setup() {
    exec.fence();
    setup_seconds = stopwatch.seconds();
    console.start_progress();
  }

  template <class SteadySolver>
  void solve_steady() {
    SolverOptions options = solver_options(input.solver);
    options.monitor = [&](int iteration, double residual) {
      console.show_progress(std::log(residual) / std::log(input.solver.tolerance),
                            fmt::format("iteration {}", iteration));
    };
    SteadySolver solver =
        located(input.solver.place, [&] { return SteadySolver(exec, problem.diffusion(), options); });
    const auto solve = [&](const Vector& b, const Vector& x) {
      SolverReport report = located(input.path, [&] { return solver.solve(exec, b, x); });
      for (const std::string& warning : report.warnings) console.warn(warning);
      return report;
    };
    const Vector b = space.vector("sbpsat::run::load");
    problem.diffusion().load(exec, problem.values(exec, problem.source(), 0),
                             problem.values(exec, problem.boundary_values(), 0), b);
    end_setup();
    const SolverReport report = solve(b, u);
    solve_seconds = stopwatch.seconds() - setup_seconds;
    out["iterations"] = report.iterations;
    out["residual"] = report.residual;
    results.write_vtk(exec, u, 0);
    results.write_checkpoint(exec, u, {});
    if (!input.functional || !input.functional->adjoint) return;

    const auto [volume, boundary] = results.weights(exec, *input.functional);
    const Vector adjoint = space.vector("sbpsat::run::adjoint");
    functional_gradient(exec, problem.diffusion(), {volume, boundary}, b);
    solver.set_transpose(true);
    out["adjoint_iterations"] = solve(b, adjoint).iterations;
    out["adjoint_norm"] = space.norm(exec, adjoint);
    if (const Expression exact = input.functional->exact_adjoint)
      out["adjoint_error"] = space.norm(exec, results.error(exec, adjoint, exact, 0));
  }

  TimeStepper make_stepper(const TimeTable& time) {
    TimeOptions options;
    options.method = time.method == "rk4"         ? TimeMethod::rk4
                     : time.method == "chebyshev" ? TimeMethod::chebyshev
                     : time.method == "implicit"  ? TimeMethod::implicit
                                                  : TimeMethod::automatic;
    options.start = state;
    options.step = time.step;
    options.max_step = time.max_step;
    options.tolerance = time.tolerance;
    options.solver = solver_options(input.solver);
    options.observer = [this, start = state.time, end = time.end](double reached) {
      console.show_progress((reached - start) / (end - start), fmt::format("t = {:.4g}", reached));
      return stop_signal == 0;
    };
    auto pieces = problem.source();
    for (const Piece& piece : problem.boundary_values()) pieces.push_back(piece);
    return located(time.place, [&] {
      return TimeStepper(exec, problem.diffusion(), make_forcing(exec, space, pieces), options);
    });
  }

  void march(const TimeTable& time, bool is_restart) {
    if (state.time > time.end)
      throw InputError(fmt::format("{}: the checkpoint is at t = {}, after the end, {}", time.place,
                                   state.time, time.end));
    if (!is_restart)
      evaluate(exec, space, problem.everywhere(time.initial.is_exact ? input.exact : time.initial.expression),
               0, u.data());
    if (!input.output.checkpoint.empty()) catch_stop_signals();
    TimeStepper stepper = make_stepper(time);
    end_setup();
    const double every = input.output.every;
    if (is_restart) results.resume(state.time);
    if (!is_restart && every > 0 && time.end > 0) results.write_vtk(exec, u, 0);
    TimeReport report;
    do {
      double next = every > 0 ? (std::floor(state.time / every + 1e-9) + 1) * every : time.end;
      if (next > time.end - 1e-9 * every) next = time.end;
      const bool has_moved = next > state.time || !is_restart;
      const Stopwatch stepping;
      state = report = located(time.place, [&] { return stepper.advance_to(exec, u, next); });
      solve_seconds += stepping.seconds();
      if (!report.stopped && has_moved) results.write_vtk(exec, u, state.time);
      results.write_checkpoint(exec, u, state);
      if (state.time < time.end && console.ranks().max(stop_signal) > 0)
        throw RunError(fmt::format("stopped by a signal at t = {}; --restart {} continues from there",
                                   state.time, input.output.checkpoint));
    } while (state.time < time.end);
    out["method"] = report.method == TimeMethod::rk4         ? "rk4"
                    : report.method == TimeMethod::chebyshev ? "chebyshev"
                                                             : "implicit";
    out["time"] = state.time;
    out["steps"] = state.steps;
  }
};

void check_combination(const Case& input, Console& console) {
  if (input.solver.method == "direct" && !input.time)
    require_one_rank(console.ranks(), "solver.method = \"direct\"");
  if (input.solver.method == "direct" && input.time && input.time->method == "implicit")
    throw InputError(input.solver.place +
                     ": the direct method is for steady problems; implicit steps use cg or gmres");
  const auto has_time = [](Expression expression) { return expression && expression.uses_time(); };
  bool uses_time = has_time(input.exact);
  for (const Material& material : input.materials)
    uses_time = uses_time || has_time(material.source.expression);
  for (const BoundaryTable& boundary : input.boundaries)
    uses_time = uses_time || has_time(boundary.value.expression);
  if (uses_time && !input.time) console.warn("the case has no [time] table, so it is steady, and t is 0");
}

}  // namespace

Json run(const Case& input, const std::string& restart, Console& console) {
  check_combination(input, console);
  Results::require_paths(input, console.ranks());
  Run job{input, console};
  const Space& space = job.space;
  job.out = {{"elements", space.mesh().global_elements()},
             {"dofs", space.global_dofs()},
             {"family", to_string(input.family)},
             {"degree", input.degree},
             {"sat", input.sat.name},
             {"backend", ExecutionSpace::name()},
             {"threads", job.exec.concurrency()},
             {"ranks", console.ranks().size()},
             {"simd_width", space.lanes()},
             {"area", space.area(job.exec)}};
  if (!restart.empty()) job.state = read_checkpoint(job.exec, space, restart, job.u);
  if (input.time) {
    job.march(*input.time, !restart.empty());
  } else if (input.solver.method == "direct") {
    job.solve_steady<analysis::DirectSolver>();
  } else {
    job.solve_steady<Solver>();
  }
  job.results.measure(job.exec, job.u, input.time ? job.state.time : 0, job.out);
  job.out["applies"] = job.problem.diffusion().applies();
  job.out["seconds"] = {{"setup", job.setup_seconds}, {"solve", job.solve_seconds}};
  return job.out;
}

}  // namespace sbpsat::app
