#include <sbpsat/analysis.hpp>
#include <sbpsat/functional.hpp>

#include "case/model/forcing.hpp"
#include "case/run/simulation_data.hpp"
#include "case/spec/located.hpp"
#include "case/spec/sentence.hpp"

namespace sbpsat::cases {
namespace {

/// It leaves a solver through its monitor.
struct Stop : Error {
  Stop() : Error("stopped") {}
};

/// Multigrid does little for a SAT with no penalty on jumps, or too small a one. So `auto` factorizes while
/// that is cheap.
bool solves_directly(const Spec& input, const Space& space) {
  const GlobalIndex most_dofs = space.dimension() == 2 ? 200'000 : 10'000;
  return input.solver.is_direct ||
         (input.solver.method == SolverMethod::automatic &&
          input.solver.preconditioner == Preconditioner::automatic &&
          space.mesh().communicator().size() == 1 &&
          (input.sat.name == "bo" || input.sat.name == "br1-unmodified") && space.global_dofs() <= most_dofs);
}

}  // namespace

template <class Solver>
void SimulationData::solve_linear(const ExecutionSpace& exec, const SolverOptions& options,
                                  std::array<Vector, 2> data, const std::function<void()>& when_solved) {
  std::optional<Solver> solver;
  const Vector b = space.vector("sbpsat::run::load");
  timed(exec, found.setup_seconds, [&] {
    model.diffusion().load(exec, data[0], data[1], b);
    data = {};
    located(input.solver.origin, [&] { solver.emplace(exec, model.diffusion(), options); });
  });
  const auto solve = [&](const Vector& x) {
    solving = {};
    SolverReport report = located(input.path, [&] { return solver->solve(exec, b, x); });
    for (const std::string& warning : report.warnings) reporter.warn(warning);
    return report;
  };
  timed(exec, found.solve_seconds, [&] { found.steady = solve(u); });
  when_solved();
  if (!input.functional || !input.functional->adjoint) return;

  const auto [volume, boundary] = results.weights(exec);
  adjoint = space.vector("sbpsat::run::adjoint");
  functional_gradient(exec, model.diffusion(), {volume, boundary}, b);
  solver->set_transpose(true);
  found.adjoint = solve(adjoint);
  found.adjoint_norm = space.norm(exec, adjoint);
  if (const Expression exact = input.functional->exact_adjoint)
    found.adjoint_error = space.norm(exec, results.error(exec, adjoint, exact, 0));
}

void SimulationData::solve(const ExecutionSpace& exec, bool writes) {
  SolverOptions options = solver_options();
  options.monitor = [this](int iteration, double residual) {
    show_progress(std::log(residual) / std::log(input.solver.tolerance), sentence("iteration ", iteration));
    if (reporter.should_stop()) throw Stop();
  };
  std::array<Vector, 2> data;  // the source, and the boundary values
  if (!fields) timed(exec, found.setup_seconds, [&] { data = steady_data(exec, model, points, reporter); });
  const auto write = [&] {
    if (!writes) return;
    results.write_vtk(exec, u, 0);
    results.write_checkpoint(exec, u, {});
    results.start(exec, u, 0, false);
    results.write_history(exec, u, 0);
  };
  found.stopped = false;
  try {
    if (!nonlinear && !fields)
      return solves_directly(input, space)
                 ? solve_linear<analysis::DirectSolver>(exec, options, std::exchange(data, {}), write)
                 : solve_linear<Solver>(exec, options, std::exchange(data, {}), write);
    solving = {};
    timed(exec, found.solve_seconds, [&] {
      found.steady = located(input.path, [&] {
        return fields ? fields->problem.solve(exec, u, options)
                      : nonlinear->problem.solve(exec, data[0], data[1], u, options);
      });
    });
    for (const std::string& warning : found.steady->warnings) reporter.warn(warning);
    if (nonlinear) nonlinear->check_range(exec, u, reporter);
    write();
  } catch (const Stop&) {
    found.stopped = true;
  }
}

}  // namespace sbpsat::cases
