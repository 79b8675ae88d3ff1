// On a richer space (+), with I the transfer to it and r⁺ the residual of I u there,
//
//   J⁺(u⁺) - J(u) = J⁺(I u) - J(u) + ψ⁺ · r⁺,
//
// exactly if the problem is linear. That is the estimate, and it needs no u⁺. An element's share is its part
// of (ψ⁺ - I ψ) · r⁺, with what the two quadratures make otherwise of the source and of the goal's weight.
// The rest comes from the penalties, which differ between the spaces. It is small in sum but not in each
// element, so it is shared out in proportion.
#include "case/goal/estimate.hpp"

#include <sbpsat/transfer.hpp>

#include "case/goal/hot_spots.hpp"
#include "case/spec/located.hpp"
#include "support/algebra.hpp"

namespace sbpsat::cases {
namespace {

/// By element, about the square of u's error in energy: that of its strong residual, over K's diagonal.
std::vector<double> energy_errors(const ExecutionSpace& exec, const SimulationData& on,
                                  const Quantity& goal) {
  const Vector residual = on.space.vector("sbpsat::goal::residual"),
               scaled = on.space.vector("sbpsat::goal::residual");
  on.model.diffusion().second_derivative(exec, on.u, residual);
  detail::axpby(exec, 1, goal.terms().source, 1, residual);
  on.space.apply_weights(exec, residual, residual);
  on.model.diffusion().diagonal(exec, scaled);
  detail::reciprocal(exec, scaled, scaled);
  detail::multiply(exec, scaled, residual, 0, scaled);
  return element_sums(exec, on.space, scaled, residual);
}

/// One degree more; or at the greatest degree, every edge halved. omega has the fewest nodes. That removes
/// only about half of the error at a singular point, so the mesh is also graded towards those, by a few
/// elements for each. `origins` stays unset if the mesh is the same.
Space richer_space(const ExecutionSpace& exec, const SimulationData& on, const Quantity& goal,
                   std::optional<std::vector<ElementOrigin>>& origins) {
  const Mesh& mesh = on.space.mesh();
  const int dimension = mesh.dimension(), degree = std::min(on.space.reference().degree + 1, max_degree);
  const int halvings = degree == on.space.reference().degree ? dimension : 0;
  // As many vectors as a steady solve's multigrid and the estimate itself have.
  Space::require_room(Family::omega, degree, mesh.communicator().max(mesh.elements()) * std::exp2(halvings),
                      28, dimension);
  // A graded vertex adds some 50 triangles or 500 tetrahedra, so a large mesh grows by a tenth at most.
  const std::vector<int> hot = hot_corners(mesh, energy_errors(exec, on, goal),
                                           4 + mesh.global_elements() / (dimension == 2 ? 500 : 5000));
  std::vector<std::array<int, 4>> at_corners(hot.size());
  const double extent = extent_of(mesh);
  double count = 0;
  for (std::size_t e = 0; e < hot.size(); ++e)
    if (hot[e] >= 0 && !is_least(mesh, static_cast<int>(e), extent))
      count = at_corners[e][hot[e]] = halvings + (dimension == 2 ? 8 : 6);
  Mesh richer = mesh;
  if (mesh.communicator().max(count) > 0) {
    richer = mesh.bisected(std::vector<int>(hot.size(), halvings), &origins.emplace(), at_corners);
  } else if (halvings > 0) {
    richer = mesh.refined();
    origins = mesh.origins_of_refined();
  }
  return {exec, richer, Family::omega, degree, {Layout::automatic, on.space.is_axisymmetric()}};
}

/// From values by element of the richer mesh, to their sums by element of the coarse one.
std::vector<double> by_parent(const Mesh& coarse, const std::vector<ElementOrigin>& origins,
                              const std::vector<double>& values) {
  std::vector<double> all(coarse.global_elements()), own(coarse.elements());
  for (std::size_t e = 0; e < values.size(); ++e) all[origins[e].parent] += values[e];
  coarse.communicator().sum(all.data(), static_cast<int>(all.size()));
  for (int e = 0; e < coarse.elements(); ++e) own[e] = all[coarse.global_number(e)];
  return own;
}

/// By element: ∫ source ψ + ∫ G u.
std::vector<double> quadratures(const ExecutionSpace& exec, const SimulationData& on, const Quantity& goal,
                                Input psi) {
  const Vector integrand = on.space.vector("sbpsat::goal::integrand");
  detail::multiply(exec, goal.terms().source, psi, 0, integrand);
  if (goal.volume_weight().size() > 0) detail::multiply(exec, goal.volume_weight(), on.u, 1, integrand);
  return element_sums(exec, on.space, on.space.weights(), integrand);
}

}  // namespace

Reporter muted(const Reporter& reporter) {
  Reporter quiet = reporter;
  quiet.host.warn = nullptr;
  return quiet;
}

Estimate estimate_error(const ExecutionSpace& exec, SimulationData& solved, const Quantity& goal) {
  const Space& space = solved.space;
  const Communicator& ranks = space.mesh().communicator();
  std::optional<std::vector<ElementOrigin>> origins;
  const Space richer =
      located(solved.input.goal->origin, [&] { return richer_space(exec, solved, goal, origins); });
  const auto carry = [&](Input from, Output to) {
    origins ? transfer(exec, space, from, richer, *origins, to) : transfer(exec, space, from, richer, to);
  };
  Reporter reporter = muted(solved.reporter);
  const Model model = make_model(exec, solved.handle.input(), richer, std::nullopt, reporter);
  SimulationData rich(exec, model, reporter,
                      {"", [&](const Space& /*richer*/, const Vector& u) { carry(solved.u, u); }});
  rich.stage = solved.stage + "estimate, ";
  const Quantity rich_goal(exec, rich, &goal);
  const Vector coarse = richer.vector("sbpsat::goal::adjoint"), psi = richer.vector("sbpsat::goal::adjoint");
  carry(solved.goal_adjoint, coarse);
  detail::assign(exec, coarse, psi);
  // What is left of the correction changes the estimate by about this share of the sum of the shares' sizes.
  rich_goal.improve_adjoint(exec, psi, 1e-3);
  rich.release_solver();

  const auto dot = [&](Input x, Input y) { return ranks.sum(detail::local_dot(exec, x, y)); };
  Estimate out{rich_goal.value() - goal.value() + dot(psi, rich_goal.terms().rate),
               quadratures(exec, solved, goal, solved.goal_adjoint)};
  detail::axpby(exec, -1, coarse, 1, psi);
  std::vector<double> fine = element_sums(exec, richer, psi, rich_goal.terms().rate);
  const std::vector<double> integrals = quadratures(exec, rich, rich_goal, coarse);
  for (std::size_t e = 0; e < fine.size(); ++e) fine[e] += integrals[e];
  if (origins) fine = by_parent(space.mesh(), *origins, fine);
  double magnitude = 0;
  for (std::size_t e = 0; e < fine.size(); ++e) {
    magnitude += std::abs(out.shares[e]);
    out.shares[e] = fine[e] - out.shares[e];
  }

  std::array<double, 2> sums{};
  for (const double share : out.shares) sums = {sums[0] + share, sums[1] + std::abs(share)};
  ranks.sum(sums.data(), 2);
  for (double& share : out.shares)
    share += (out.error - sums[0]) * (sums[1] > 0 ? std::abs(share) / sums[1]
                                                  : 1 / static_cast<double>(space.mesh().global_elements()));
  if (!std::isfinite(out.error + sums[1]))
    throw RunError(solved.input.goal->origin +
                   ": the estimate is not finite: is a source or a weight infinite somewhere?");

  const Vector terms = goal.gradient(exec);
  detail::multiply(exec, terms, solved.u, 0, terms);
  out.noise = std::abs(dot(solved.goal_adjoint, goal.terms().rate)) + 1e-14 * std::sqrt(dot(terms, terms)) +
              1e-13 * ranks.sum(magnitude);
  return out;
}

}  // namespace sbpsat::cases
