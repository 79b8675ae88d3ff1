#pragma once

#include <sbpsat/communicator.hpp>
#include <sbpsat/sat.hpp>

#include "reference/simplex.hpp"

namespace sbpsat::detail {

struct MeshData;

/// What lies across each facet of this rank's elements.
struct Connectivity {
  struct Remote {
    int facet;
    int rank;
  };

  Communicator ranks;
  std::vector<int> across;     ///< as facet_neighbours() gives it
  std::vector<Remote> remote;  ///< by rank, and in the order in which that rank lists them

  explicit Connectivity(const MeshData& mesh);

  /// Takes a value for each facet, and gives that of the facet across it; on the boundary, its own.
  /// Collective.
  template <class T>
  std::vector<T> from_across(const std::vector<T>& values) const {
    std::vector<T> result = values;
    for (std::size_t facet = 0; facet < across.size(); ++facet)
      if (across[facet] >= 0) result[facet] = values[across[facet]];
    std::vector<std::vector<T>> outgoing(ranks.size());
    for (const Remote& each : remote) outgoing[each.rank].push_back(values[each.facet]);
    auto next = remote.begin();
    for (const auto& part : ranks.all_to_all(outgoing))
      for (const T& value : part) result[next++->facet] = value;
    return result;
  }

  /// For each element, the least global number of an element in its connected piece of the mesh. Collective.
  std::vector<GlobalIndex> pieces(const MeshData& mesh) const;
  /// The same, as if the facets that are marked, on both sides, were boundaries.
  Connectivity without(const std::vector<bool>& is_cut) const;
};

/// For each facet, the orientation that says which of its corners is the neighbour's k-th; 0 on the boundary.
/// Collective.
std::vector<std::uint8_t> facet_orientations(const MeshData& mesh, const Connectivity& connectivity);

/// β of LDG and CDG for each facet: 1 where the chord's normal has a positive part along the SAT's switch,
/// else 0. The two sides of a facet sum to 1. Collective.
std::vector<char> facet_switches(const MeshData& mesh, const Connectivity& connectivity, const Sat& sat);

}  // namespace sbpsat::detail
