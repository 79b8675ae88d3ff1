#include <sbpsat/functional.hpp>

#include "case/model/forcing.hpp"
#include "case/run/simulation_data.hpp"
#include "case/spec/located.hpp"
#include "case/spec/sentence.hpp"

namespace sbpsat::cases {
namespace {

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

SolverOptions SimulationData::steady_options(double tolerance) {
  SolverOptions options = solver_options();
  options.tolerance = tolerance;
  options.monitor = [this, tolerance](int iteration, double residual) {
    show_progress(std::log(residual) / std::log(tolerance), sentence("iteration ", iteration));
    if (reporter.should_stop()) throw Stop();
  };
  return options;
}

void SimulationData::prepare_solver(const ExecutionSpace& exec, const SolverOptions& options) {
  located(input.solver.origin, [&] {
    if (!solves_directly(input, space))
      return solver ? solver->reset(exec, model.diffusion(), options)
                    : static_cast<void>(solver.emplace(exec, model.diffusion(), options));
    if (std::exchange(factors_imbalance_, options.max_imbalance) != options.max_imbalance) factors.reset();
    if (!factors) factors.emplace(exec, model.diffusion(), options);
    factors->set_transpose(options.transpose);
  });
}

SolverReport SimulationData::solve_prepared(const ExecutionSpace& exec, Input b, Output x) {
  solving = {};
  return located(input.path,
                 [&] { return factors ? factors->solve(exec, b, x) : solver->solve(exec, b, x); });
}

void SimulationData::solve(const ExecutionSpace& exec, double tolerance) {
  const SolverOptions options = steady_options(tolerance);
  const bool is_linear = !nonlinear && !fields;
  std::array<Vector, 2> data;  // the source, and the boundary values
  Vector b;
  timed(exec, found.setup_seconds, [&] {
    if (!fields) data = steady_data(exec, model, points[0], reporter);
    if (!is_linear) return;
    b = space.vector("sbpsat::run::load");
    model.diffusion().load(exec, data[0], data[1], b);
    data = {};
    prepare_solver(exec, options);
  });
  solving = {};
  timed(exec, found.solve_seconds, [&] {
    found.steady = is_linear ? solve_prepared(exec, b, u) : located(input.path, [&] {
      return fields ? fields->problem.solve(exec, u, options)
                    : nonlinear->problem.solve(exec, data[0], data[1], u, options);
    });
  });
  for (const std::string& warning : found.steady->warnings) reporter.warn(warning);
  if (nonlinear) nonlinear->check_range(exec, u, reporter);
}

void SimulationData::solve_adjoint(const ExecutionSpace& exec) {
  if (!input.functional || !input.functional->adjoint) return;
  const auto [volume, boundary] = functional_weights(exec);
  const Vector gradient = space.vector("sbpsat::run::load");
  adjoint = space.vector("sbpsat::run::adjoint");
  functional_gradient(exec, model.diffusion(), {volume, boundary}, gradient);
  SolverOptions options = steady_options(input.solver.tolerance);
  options.transpose = true;
  prepare_solver(exec, options);
  found.adjoint = solve_prepared(exec, gradient, adjoint);
  for (const std::string& warning : found.adjoint->warnings) reporter.warn(warning);
  found.adjoint_norm = space.norm(exec, adjoint);
  if (const Expression exact = input.functional->exact_adjoint)
    found.adjoint_error = space.norm(exec, results.error(exec, adjoint, exact, 0));
}

void SimulationData::write_steady(const ExecutionSpace& exec) {
  results.write_vtk(exec, u, 0, found.goal);
  results.write_checkpoint(exec, u, {});
  results.start(exec, u, 0, false);
}

}  // namespace sbpsat::cases
