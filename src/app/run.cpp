#include <sbpsat/analysis.hpp>
#include <sbpsat/sbpsat.hpp>

#include <csignal>

#include "app/forcing.hpp"
#include "app/located.hpp"
#include "app/nonlinearity.hpp"
#include "app/paths.hpp"
#include "app/results.hpp"
#include "app/sentence.hpp"
#include "app/session.hpp"

namespace sbpsat::app {
namespace {

/// In the order of TimeMethod.
constexpr std::array method_names{"auto", "rk4", "chebyshev", "implicit", "krylov"};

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

void require_room(const Case& input, double elements, int dimension, const Communicator& ranks) {
  const bool is_steady = !input.time, is_direct = is_steady && input.solver.method == "direct";
  if (is_direct)
    analysis::require_matrix_fits(reference_element(input.family, input.degree, dimension), input.sat,
                                  static_cast<GlobalIndex>(elements));
  const bool has_multigrid =
      is_steady || input.time->method == "implicit"
          ? nonlinear_place(input) || solver_options(input.solver).preconditioner == Preconditioner::multigrid
          : input.time->method == "krylov";  // `auto` takes multigrid only where it fits
  Space::require_room(input.family, input.degree, elements / ranks.size(),
                      has_multigrid && !is_direct ? 20 : 0, dimension);
}

/// Multigrid does little for a SAT with no penalty on jumps, or too small a one. So `auto` factorizes while
/// that is cheap.
bool solves_directly(const Case& input, const Space& space, const Communicator& ranks) {
  const GlobalIndex most_dofs = space.dimension() == 2 ? 200'000 : 10'000;
  return input.solver.method == "direct" ||
         (input.solver.method == "auto" && input.solver.preconditioner == "auto" && ranks.size() == 1 &&
          (input.sat.name == "bo" || input.sat.name == "br1-unmodified") && space.global_dofs() <= most_dofs);
}

struct Run {
  const Case& input;
  Console& console;
  const ExecutionSpace exec{};
  const Stopwatch stopwatch{};
  const Problem problem{
      exec, input,
      [this](double elements, int dimension) { require_room(input, elements, dimension, console.ranks()); },
      console};
  const Space& space = problem.space();
  PointSources points{exec, space, input.points};
  std::optional<NonlinearCase> nonlinear{};
  Results results{exec, input, problem, nonlinear};
  const Vector u = space.vector("sbpsat::run::u");
  TimeState state{};
  Vector excess_enthalpy{};
  double setup_seconds = 0, solve_seconds = 0;
  Json out{};

  void end_setup() {
    exec.fence();
    setup_seconds = stopwatch.seconds();
    console.start_progress();
  }

  /// Sets u, and all that depends on where it starts.
  void start(const std::string& restart) {
    std::optional<Interval> initial, restarted;
    const bool is_nonlinear = nonlinear_place(input).has_value();
    if (input.time) {
      evaluate(
          exec, space,
          problem.everywhere(input.time->initial.is_exact ? input.exact : input.time->initial.expression), 0,
          u.data());
      if (is_nonlinear) initial = nodal_range();
    }
    if (!restart.empty() && input.time && is_nonlinear)
      excess_enthalpy = space.vector("sbpsat::run::excess_enthalpy");
    if (!restart.empty()) state = read_checkpoint(exec, space, restart, u, excess_enthalpy);
    if (!restart.empty() && input.time && is_nonlinear) restarted = nodal_range();
    nonlinear = make_nonlinear(exec, input, problem, initial, restarted, console);
    const auto at_typical = [&](Expression formula, double factor, double offset) {
      return substitute(formula, expression::Op::u,
                        input.graph->constant(nonlinear ? factor * nonlinear->typical + offset : 0));
    };
    // The weighted SAT takes a facet's value from its better conductor, and a point's load must follow that.
    if (input.sat.weighted && !points.empty())
      points.places.share_by(exec, problem.values(exec, problem.by_material([&](const Material& each) {
        return at_typical(each.diffusivity[0] + each.diffusivity[4], 1, 0);
      }),
                                                  0));
    if (!nonlinear) return;
    // Off the typical value too, at which a flux to the surroundings may be 0.
    for (const auto& pieces : {problem.source(&Split::nonlinear), problem.boundary_values(&Split::nonlinear)})
      for (Piece piece : pieces) {
        piece.formula = at_typical(piece.formula, 1.01, nonlinear->typical == 0 ? 0.01 : 0);
        check_resolution(space, piece, input.time, state.time, console);
      }
  }

  Interval nodal_range() const {
    const std::vector<double> values = space.to_host(exec, u);
    Interval own{HUGE_VAL, -HUGE_VAL};
    for (const double value : values) own = hull(own, {value, value});
    return {console.ranks().min(own.low), console.ranks().max(own.high)};
  }

  SolverOptions steady_options() {
    SolverOptions options = solver_options(input.solver);
    options.monitor = [this](int iteration, double residual) {
      console.show_progress(std::log(residual) / std::log(input.solver.tolerance),
                            sentence("iteration ", iteration));
    };
    return options;
  }

  /// The source, and the boundary values.
  std::array<Vector, 2> steady_data() {
    const auto source = problem.source(), boundary_values = problem.boundary_values();
    for (const auto* pieces : {&source, &boundary_values})
      for (const Piece& piece : *pieces) check_resolution(space, piece, std::nullopt, 0, console);
    Vector values = problem.values(exec, source, 0);
    if (!points.empty() && values.size() == 0) values = space.vector("sbpsat::case::values");
    if (!points.empty()) points.adder()(exec, 0, values);
    return {values, problem.values(exec, boundary_values, 0)};
  }

  void end_steady(const SolverReport& report) {
    solve_seconds = stopwatch.seconds() - setup_seconds;
    for (const std::string& warning : report.warnings) console.warn(warning);
    if (nonlinear) nonlinear->check_range(exec, u, console);
    out["iterations"] = report.iterations;
    if (nonlinear) out["linear_solves"] = report.linear_solves;
    out["residual"] = report.residual;
    results.write_vtk(exec, u, 0);
    results.write_checkpoint(exec, u, {});
    results.start(exec, u, 0, false);
    results.write_history(exec, u, 0);
  }

  void solve_nonlinear() {
    const std::array<Vector, 2> data = steady_data();
    end_setup();
    end_steady(located(
        input.path, [&] { return nonlinear->problem.solve(exec, data[0], data[1], u, steady_options()); }));
  }

  template <class SteadySolver>
  void solve_steady() {
    SteadySolver solver = located(input.solver.place,
                                  [&] { return SteadySolver(exec, problem.diffusion(), steady_options()); });
    const auto solve = [&](const Vector& b, const Vector& x) {
      SolverReport report = located(input.path, [&] { return solver.solve(exec, b, x); });
      for (const std::string& warning : report.warnings) console.warn(warning);
      return report;
    };
    const Vector b = space.vector("sbpsat::run::load");
    std::apply([&](const auto&... data) { problem.diffusion().load(exec, data..., b); }, steady_data());
    end_setup();
    end_steady(solve(b, u));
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
    options.method = static_cast<TimeMethod>(
        std::find(method_names.begin(), method_names.end(), time.method) - method_names.begin());
    options.start = state;
    options.excess_enthalpy = excess_enthalpy;
    options.end = time.end;
    options.step = time.step;
    options.max_step = time.max_step;
    options.tolerance = time.tolerance;
    options.absolute_tolerance = time.absolute_tolerance;
    if (nonlinear && !time.states_tolerance) options.rough_tolerance = nonlinear->rough_tolerance;
    options.solver = solver_options(input.solver);
    options.observer = [this, start = state.time, end = time.end](double reached) {
      console.show_progress((reached - start) / (end - start), "t = " + digits(reached, 4));
      return stop_signal == 0;
    };
    if (!console.shows_progress() && input.output.checkpoint.empty()) options.observer = nullptr;
    auto pieces = problem.source();
    for (const Piece& piece : problem.boundary_values()) pieces.push_back(piece);
    if (nonlinear)
      for (const auto& more : {problem.source(&Split::nonlinear), problem.boundary_values(&Split::nonlinear)})
        pieces.insert(pieces.end(), more.begin(), more.end());
    return located(time.place, [&] {
      const Forcing forcing = make_forcing(exec, space, pieces, points, time, state.time, console);
      return nonlinear ? TimeStepper(exec, nonlinear->problem, forcing, options)
                       : TimeStepper(exec, problem.diffusion(), forcing, options);
    });
  }

  void march(const TimeTable& time, bool is_restart) {
    if (state.time > time.end)
      throw InputError(
          sentence(time.place, ": the checkpoint is at t = ", state.time, ", after the end, ", time.end));
    if (!input.output.checkpoint.empty()) catch_stop_signals();
    TimeStepper stepper = make_stepper(time);
    end_setup();
    const double every = input.output.every;
    try {
      results.start(exec, u, state.time, is_restart);
      if (!is_restart && every > 0 && time.end > 0) results.write_vtk(exec, u, 0);
    } catch (const RunError& error) {
      throw RunError(sentence("at t = ", state.time, ", ", error.what()));
    }
    TimeReport report;
    do {
      double next = every > 0 ? (std::floor(state.time / every + 1e-9) + 1) * every : time.end;
      if (next > time.end - 1e-9 * every) next = time.end;
      const bool has_moved = next > state.time || !is_restart;
      const double before = state.time;
      const Stopwatch stepping;
      state = report = located(time.place, [&] { return stepper.advance_to(exec, u, next); });
      solve_seconds += stepping.seconds();
      if (nonlinear && !report.stopped) nonlinear->check_range(exec, u, console);
      if (report.stopped || state.time == time.end)
        for (const std::string& warning : report.warnings) console.warn(warning);
      if (!report.stopped && has_moved) results.write_vtk(exec, u, state.time);
      if (!report.stopped && next > before) results.write_history(exec, u, state.time);
      results.write_checkpoint(exec, u, report);
      if (state.time < time.end && console.ranks().max(stop_signal) > 0)
        throw RunError(sentence("stopped by a signal at t = ", state.time, "; --restart ",
                                input.output.checkpoint, " continues from there"));
    } while (state.time < time.end);
    out["method"] = method_names[static_cast<int>(report.method)];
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
    for (const auto& value : {boundary.dirichlet, boundary.neumann, boundary.robin, boundary.radiation})
      uses_time = uses_time || (value && has_time(value->expression));
  for (const BoundaryTable& boundary : input.boundaries)
    uses_time = uses_time || has_time(boundary.coefficient);
  for (const PointTable& point : input.points) uses_time = uses_time || has_time(point.power);
  if (uses_time && !input.time) console.warn("the case has no [time] table, so it is steady, and t is 0");
}

void check_nonlinear(const Case& input, Console& console) {
  const std::optional<std::string> place = nonlinear_place(input);
  if (!place) return;
  if (input.functional && (input.functional->adjoint || input.functional->exact_adjoint))
    throw InputError(*place + ": depends on u, and only a linear problem has an adjoint here");
  if ((input.solver.method != "auto" && input.solver.method != "gmres") ||
      solver_options(input.solver).preconditioner != Preconditioner::multigrid)
    console.warn(
        input.solver.place +
        ": a nonlinear problem is solved with multigrid, whatever the method and the preconditioner");
}

}  // namespace

Json run(const Case& input, const std::string& restart, Console& console) {
  check_combination(input, console);
  check_nonlinear(input, console);
  require_own_files_of_run(input, restart);
  Results::require_paths(input, console.ranks());
  Run job{input, console};
  const Space& space = job.space;
  console.show_progress(0, "setting up the solver");
  job.out = {{"elements", space.mesh().global_elements()},
             {"dofs", space.global_dofs()},
             {"family", to_string(input.family)},
             {"degree", input.degree},
             {"sat", input.sat.name},
             {"backend", ExecutionSpace::name()},
             {"threads", job.exec.concurrency()},
             {"ranks", console.ranks().size()},
             {"simd_width", space.lanes()},
             {space.dimension() == 2 && !space.is_axisymmetric() ? "area" : "volume", space.area(job.exec)}};
  job.start(restart);
  if (input.time) {
    job.march(*input.time, !restart.empty());
  } else if (job.nonlinear) {
    job.solve_nonlinear();
  } else if (solves_directly(input, space, console.ranks())) {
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
