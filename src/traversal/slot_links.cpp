#include "traversal/slot_links.hpp"

#include "support/kokkos.hpp"

namespace sbpsat::detail {

SlotLinks::SlotLinks(const ExecutionSpace& exec, const SpaceData& space, const std::vector<int>& starts,
                     int first_ghost, int size, Traversal::Ghosts& ghosts) {
  const Simplex cell = space.cell;
  const int lanes = space.blocking.lanes;
  const auto entry = [&](int start, int f, int lane) { return start + f * space.per_facet * lanes + lane; };
  const auto own_entry = [&](int facet) {
    const int position = space.order.positions[cell.element_of(facet)];
    return entry(starts[position / lanes], cell.side_of(facet), position % lanes);
  };
  auto next_ghost = [&, count = 0]() mutable {
    const int row = count / lanes, lane = count++ % lanes;
    return entry((first_ghost + cell.element_of(row)) * slot_size(space), cell.side_of(row), lane);
  };
  std::vector<int> table(static_cast<std::size_t>(space.blocks) * cell.facets * lanes, next_ghost()), own,
      others;
  const auto across = [&](int facet) -> int& {
    return table[space.blocking.at(space.order.positions[cell.element_of(facet)], cell.facets,
                                   cell.side_of(facet))];
  };
  for (int facet = 0; facet < cell.facets * space.elements; ++facet)
    if (space.connectivity.across[facet] >= 0) across(facet) = own_entry(space.connectivity.across[facet]);
  for (const auto& [element, f] : space.boundary.facets) {
    own.push_back(own_entry(cell.facet_of(element, f)));
    others.push_back(across(cell.facet_of(element, f)) = next_ghost());
  }
  HaloPattern pattern;
  for (const auto& [facet, rank] : space.connectivity.remote) {
    across(facet) = next_ghost();
    for (int k = 0; k < space.per_facet; ++k)
      pattern.add(rank, own_entry(facet) + k * lanes, across(facet) + k * lanes);
  }
  neighbours = upload(exec, "sbpsat::Diffusion::neighbours", table);
  halo = Halo(exec, space.mesh.communicator(), pattern);
  ghosts = {allocate<double>(exec, "sbpsat::Diffusion::slots", size),
            upload(exec, "sbpsat::Diffusion::boundary_slots", own),
            upload(exec, "sbpsat::Diffusion::ghost_slots", others), lanes,
            cell.facets * space.per_facet * lanes};
}

}  // namespace sbpsat::detail
