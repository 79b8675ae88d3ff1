#pragma once

#include "traversal/traversal.hpp"

namespace sbpsat::detail {

/// For traversals in which each block has a slot of its traces, its φ and a vector: what lies across each
/// facet. Ghosts have slots like those, from `first_ghost` on. The first stays zero, for the padding; then
/// come the boundary's and the other ranks'.
struct SlotLinks {
  Array<const int> neighbours;  ///< [block][facet][lane]: where the trace across the facet starts
  Halo halo;

  static int slot_size(const SpaceData& space) {
    return (2 * space.cell.facets * space.per_facet + space.nodes) * space.blocking.lanes;
  }
  static int ghost_slots(const SpaceData& space) {
    const int count = static_cast<int>(1 + space.boundary.facets.size() + space.connectivity.remote.size());
    return (space.blocking.blocks(count) + space.cell.facets - 1) / space.cell.facets;
  }

  SlotLinks() = default;
  /// Also fills `ghosts`, with `size` values in all.
  SlotLinks(const ExecutionSpace& exec, const SpaceData& space, const std::vector<int>& starts,
            int first_ghost, int size, Traversal::Ghosts& ghosts);
};

}  // namespace sbpsat::detail
