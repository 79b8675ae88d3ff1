#pragma once

#include <sbpsat/boundary.hpp>

#include "operator/space_data.hpp"

namespace sbpsat::detail {

/// The boundary conditions, settled for each of a space's boundary facets.
struct Conditions {
  std::vector<int> index;  ///< for each facet 3e + f, its place among the boundary facets, or -1
  std::vector<Boundary::Kind> kinds;
  std::vector<int> parts;     ///< which Boundary picked it, or -1
  std::vector<double> robin;  ///< the coefficient at each boundary node
  std::vector<GlobalIndex> counts;
  Array<const int> node_parts;
  Array<const Boundary::Kind> node_kinds;

  Conditions(const ExecutionSpace& exec, const SpaceData& space, const std::vector<Boundary>& boundaries);

  bool is_interior(int facet) const { return index[facet] < 0; }
  bool is(Boundary::Kind kind, int facet) const { return !is_interior(facet) && kinds[index[facet]] == kind; }
};

}  // namespace sbpsat::detail
