// The plan of a GPU's tetrahedra. An element takes the single pass if it can. The others take the element
// pass and the finish, and their φ, and that of the facets towards them, go through slots.
#include "plan/plan.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

using kernels::Link;
using kernels::Pass;

/// By position.
enum class Route : std::uint8_t { single, two_passes, with_messages };

std::vector<Route> choose_routes(const SpaceData& space, const std::vector<kernels::ElementClass>& classes,
                                 bool is_wide) {
  const bool has_single = !is_wide && space.nodes == tetrahedron.polynomials(space.reference.degree);
  std::vector<Route> routes(space.elements);
  for (int position = 0; position < space.elements; ++position)
    routes[position] = has_single && classes[position] == kernels::ElementClass::constant ? Route::single
                                                                                          : Route::two_passes;
  for (const auto& remote : space.connectivity.remote)
    routes[space.order.positions[tetrahedron.element_of(remote.facet)]] = Route::with_messages;
  return routes;
}

}  // namespace

void Plan::plan_gathering(const ExecutionSpace& exec, const SpaceData& space, bool is_wide) {
  const std::vector<Route> routes = choose_routes(space, classes, is_wide);
  const auto by_position = [&](int facet) {
    return tetrahedron.facet_of(space.order.positions[tetrahedron.element_of(facet)],
                                tetrahedron.side_of(facet));
  };
  const std::vector<std::uint8_t> relative = facet_orientations(space.mesh.data(), space.connectivity);
  std::vector<int> others(relative.size());
  std::vector<std::uint8_t> links(relative.size());
  std::vector<Route> around = routes;  // the greatest among an element and its neighbours
  for (int facet = 0; facet < tetrahedron.facets * space.elements; ++facet) {
    const int across = space.connectivity.across[facet], at = by_position(facet);
    if (across < 0) continue;
    others[at] = tetrahedron.element_of(by_position(across));
    links[at] =
        Link::to_element(tetrahedron.side_of(across), relative[facet], routes[others[at]] != Route::single)
            .code;
    Route& greatest = around[tetrahedron.element_of(at)];
    greatest = std::max(greatest, routes[others[at]]);
  }
  int ghost = 0;
  const auto add_ghost = [&](int facet, int orientation) {
    others[by_position(facet)] = ghost++;
    links[by_position(facet)] = Link::to_ghost(orientation).code;
  };
  for (const auto& [element, f] : space.boundary.facets) add_ghost(tetrahedron.facet_of(element, f), 0);
  for (const auto& remote : space.connectivity.remote) add_ghost(remote.facet, relative[remote.facet]);
  neighbours = upload(exec, "sbpsat::Diffusion::neighbours", others);
  orientations = upload(exec, "sbpsat::Diffusion::orientations", links);

  lay_out_ghosts(exec, space);
  first_slot = checked_index(value_count);
  std::vector<int> firsts(space.elements);
  for (int position = 0; position < space.elements; ++position) {
    formats[position] = 1U << static_cast<unsigned>(classes[position]);
    if (around[position] == Route::single) continue;
    firsts[position] = checked_index(value_count);
    value_count += tetrahedron.facets * space.per_facet + space.nodes;
  }
  if (value_count > static_cast<std::size_t>(first_slot) &&
      std::count(around.begin(), around.end(), Route::single) > 0)
    starts = upload(exec, "sbpsat::Diffusion::slot_starts", firsts);

  // With messages, half of the single pass hides each wait.
  std::vector<int> early, late, two_passes, with_messages;
  for (int position = 0; position < space.elements; ++position) {
    const bool is_early = space.connectivity.remote.empty() ||
                          (2 * position < space.elements && around[position] != Route::with_messages);
    (routes[position] == Route::with_messages ? with_messages
     : routes[position] == Route::two_passes  ? two_passes
     : is_early                               ? early
                                              : late)
        .push_back(position);
  }
  works_in_place = early.empty() && late.empty();
  const auto add = [&](const std::vector<int>& list, std::initializer_list<std::pair<Phase, Pass>> passes) {
    const int count = static_cast<int>(list.size());
    if (count == 0) return;
    const Array<const int> elements =
        count == space.elements ? Array<int>() : upload(exec, "sbpsat::Diffusion::elements", list);
    for (const auto& [phase, pass] : passes)
      phases[phase].emplace_back(kernels::GatheringPass{pass, count, elements});
  };
  // Within a phase, the single pass comes after the element pass and before the finish.
  add(late, {{during_phi, Pass::single}});
  add(two_passes, {{during_traces, Pass::element}, {during_phi, Pass::finish}});
  add(early, {{during_traces, Pass::single}});
  add(with_messages, {{before_traces, Pass::trace}, {before_phi, Pass::element}, {after_phi, Pass::finish}});
}

}  // namespace sbpsat::detail
