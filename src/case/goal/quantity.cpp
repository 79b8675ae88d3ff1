#include "case/goal/quantity.hpp"

#include <sbpsat/adjoint.hpp>
#include <sbpsat/functional.hpp>
#include <sbpsat/text.hpp>

#include "case/spec/located.hpp"
#include "support/algebra.hpp"
#include "support/message.hpp"
#include "support/points.hpp"

namespace sbpsat::cases {

Quantity::Quantity(const ExecutionSpace& exec, SimulationData& on, const Quantity* same)
    : on_(on), goal_(*on.input.goal), terms_(on.balance(exec, on.u, 0, 0)) {
  if (goal_.kind == GoalTable::Kind::functional) {
    const auto weights = on.functional_weights(exec);
    volume_ = weights[0];
    boundary_ = weights[1];
    value_ = functional(exec, on.model.diffusion(), {volume_, boundary_}, on.u, terms_.boundary_values);
  } else if (goal_.kind == GoalTable::Kind::boundary_flux) {
    value_ = of_boundary(exec);
  } else if (goal_.kind == GoalTable::Kind::probe) {
    place_ = on.input.output.probes[goal_.number];
    value_ = of_probe(exec);
  } else {
    value_ = of_region(exec, same);
  }
  if (!std::isfinite(value_))
    throw RunError(goal_.origin + ": its value is not finite: check the expressions that it comes from");
}

double Quantity::of_probe(const ExecutionSpace& exec) {
  const Probes probe = probes_at(exec, on_.space, {place_});
  volume_ = on_.space.vector("sbpsat::goal::weight");
  probe.add_sources(exec, {1}, volume_);
  return probe.evaluate(exec, on_.u)[0];
}

double Quantity::of_region(const ExecutionSpace& exec, const Quantity* same) {
  const Space& space = on_.space;
  Regions regions(on_.model);
  regions.names.resize(regions.elements.size());
  const std::vector<int>& elements =
      regions
          .elements[located(goal_.origin, [&] { return find_name(goal_.region, regions.names, "region"); })];
  if (space.mesh().communicator().max(static_cast<double>(elements.size())) == 0)
    throw InputError(goal_.origin + ": the region '" + goal_.region + "' has no element");
  if (goal_.kind == GoalTable::Kind::region_max) {
    const std::optional<PartExtremes> ends =
        same == nullptr ? std::optional(extremes_of_parts(exec, space, on_.u, {elements})[0]) : std::nullopt;
    place_ = ends ? ends->inside : same->place_;
    const double probed = of_probe(exec);
    return ends ? ends->greatest : probed;
  }
  const std::size_t nodes = space.nodes_per_element();
  std::vector<double> inside(space.elements() * nodes);
  for (const int e : elements) std::fill_n(&inside[e * nodes], nodes, 1.0);
  volume_ = space.vector("sbpsat::goal::weight");
  space.from_host(exec, inside, volume_);
  detail::combine(exec, detail::Terms().add(1 / space.integral(exec, volume_), volume_), volume_);
  return space.inner_product(exec, volume_, on_.u);
}

// The heat through Dirichlet facets is a functional's with ψ_D = -1. Elsewhere it is a function of u's trace,
// whose slope is ψ_N.
double Quantity::of_boundary(const ExecutionSpace& exec) {
  const Spec& input = on_.model.input();
  boundary_ = on_.on_boundary(exec, on_.u, 0, 0, [&](const BoundaryTable* table, const Material& material) {
    return table != &input.boundaries[goal_.number] ? input.graph->constant(0)
           : table->dirichlet                       ? input.graph->constant(-1)
                              : derivative(net_flux(input, *table, material), expression::Op::u);
  });
  return terms_.boundary_flux[goal_.number];
}

Vector Quantity::gradient(const ExecutionSpace& exec) const {
  Vector result = on_.space.vector("sbpsat::goal::gradient");
  const Diffusion& diffusion = on_.model.diffusion();
  // A functional leaves a wide SAT's term out of the flux, and a boundary's heat does not.
  if (goal_.kind == GoalTable::Kind::boundary_flux && on_.input.boundaries[goal_.number].dirichlet) {
    diffusion.load(exec, {}, boundary_, result);
  } else {
    functional_gradient(exec, diffusion, {volume_, boundary_}, result);
  }
  return result;
}

void Quantity::improve_adjoint(const ExecutionSpace& exec, const Vector& psi, double reduction) const {
  SolverOptions options = on_.steady_options(reduction);
  const Vector r = gradient(exec);
  if (on_.nonlinear) {
    sbpsat::solve_adjoint(exec, on_.nonlinear->problem, on_.u, terms_.boundary_values, r, boundary_, psi,
                          options);
    return;
  }
  options.transpose = true;
  options.max_imbalance = HUGE_VAL;  // on a floating piece, the goal is that of the solution with zero mean
  on_.prepare_solver(exec, options);
  on_.model.diffusion().apply_transpose(exec, -1, psi, 1, r);
  const Vector step = on_.space.vector("sbpsat::goal::step");
  on_.solve_prepared(exec, r, step);
  detail::axpby(exec, 1, step, 1, psi);
  exec.fence();
}

void require_finite_goal(const ExecutionSpace& exec, const Problem& problem) {
  using namespace detail;
  const GoalTable& goal = *problem.input.goal;
  if (goal.kind != GoalTable::Kind::probe) return;
  const Point3 probe = problem.input.output.probes[goal.number];
  const double size = length(probe) + std::cbrt(problem.space.area(exec));
  for (const PointTable& point : problem.input.points)
    if (length(point.at - probe) <= 1e-12 * size && !point.power.is_zero())
      refuse(goal.origin, ": the goal has no finite value, since its probe lies on a point source, at ",
             Shown{probe, problem.space.dimension()},
             ". Move the probe, or spread the power over a region of the source's true size");
}

}  // namespace sbpsat::cases
