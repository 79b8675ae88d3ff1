#pragma once

#include <sbpsat/space.hpp>

#include "interface.hpp"
#include "mesh/connectivity.hpp"
#include "operator/ordering.hpp"
#include "parallel/halo.hpp"

namespace sbpsat::detail {

/// Index arithmetic for arrays stored [block][row][lane], by an element's position in the Ordering.
struct Blocking {
  int lanes = 1;
  KOKKOS_FUNCTION std::ptrdiff_t at(int position, int rows, int row) const {
    return (std::ptrdiff_t{position / lanes} * rows + row) * lanes + position % lanes;
  }
  /// For blocks that differ in size: `row` counts from the start of the array.
  KOKKOS_FUNCTION std::ptrdiff_t at_row(int position, int row) const {
    return std::ptrdiff_t{row} * lanes + position % lanes;
  }
};

struct SpaceData {
  Mesh mesh;
  const ReferenceElement& reference;
  const bool simd;
  const kernels::Launcher& launcher;
  const Blocking blocking;
  const int nodes, per_facet, elements, blocks;
  const int modes;  ///< of a curved element
  Connectivity connectivity;
  Ordering order;

  ConstVector tables;
  std::vector<int> host_mapping_offsets;
  Array<const int> mapping_offsets;
  ConstVector mapping;  ///< x_m and y_m for each monomial of the mapping
  ConstVector slopes;   ///< [ξ or η][monomial][node]
  ConstVector reference_weights;
  ConstVector weights;
  Array<const int> element_at, position_of;
  NodeMap node_map;

  // The plan of an apply (kernels/interface.hpp). A ghost is a slot's entry for a facet that is not here.
  /// Patches that need no message, then those that need the traces, then the rest while φ travels.
  std::array<std::vector<kernels::Patch>, 3> phases;
  int workers = 0;
  std::vector<int> slots;  ///< of each block
  Array<const int> rim_blocks, neighbours;
  int shared_size = 0, slots_size = 0;
  HaloPattern halo;

  std::vector<BoundaryFacet> boundary_facets;
  Array<const int> boundary_traces,
      boundary_ghosts;  ///< for each boundary node, its entry in the slots, and its ghost's
  Array<const Point> boundary_points, boundary_normals;
  ConstVector boundary_weights;

  SpaceData(const ExecutionSpace& exec, const Mesh& given, Family family, int degree,
            const SpaceOptions& options);

  std::size_t size() const { return static_cast<std::size_t>(blocks) * blocking.lanes * nodes; }
  int slot_size() const { return (6 * per_facet + nodes) * blocking.lanes; }
  int phi_offset() const { return 3 * per_facet * blocking.lanes; }
  bool is_curved(int block) const {
    return host_mapping_offsets[block + 1] - host_mapping_offsets[block] > 6;
  }
  int index(int element, int node) const {
    return static_cast<int>(blocking.at(order.positions[element], nodes, node));
  }
  /// "element 12, near (0.5, 1)" for an entry of a vector.
  std::string describe_entry(int index) const;

  void build_mapping(const ExecutionSpace& exec);
  void build_weights(const ExecutionSpace& exec);
  void build_plan(const ExecutionSpace& exec);
  void build_boundary(const ExecutionSpace& exec);
};

/// The derivatives of the mapping at the nodes, in a kernel.
struct Metrics {
  struct Slopes {
    Point xi, eta;
    KOKKOS_FUNCTION double jacobian() const { return xi.x * eta.y - xi.y * eta.x; }
  };

  Blocking blocking;
  const int* offsets;
  const double* mapping;
  const double* slopes;
  int nodes, monomials;

  explicit Metrics(const SpaceData& space)
      : blocking(space.blocking),
        offsets(space.mapping_offsets.data()),
        mapping(space.mapping.data()),
        slopes(space.slopes.data()),
        nodes(space.nodes),
        monomials(space.modes + 1) {}

  KOKKOS_FUNCTION Slopes at(int position, int node) const {
    const int first = offsets[position / blocking.lanes],
              count = (offsets[position / blocking.lanes + 1] - first) / 2;
    const double* modes = mapping + blocking.at_row(position, first);
    Slopes sum;
    for (int m = 1; m < count; ++m) {
      const double x = modes[2 * m * blocking.lanes], y = modes[(2 * m + 1) * blocking.lanes];
      const double xi = slopes[m * nodes + node], eta = slopes[(monomials + m) * nodes + node];
      sum = {{sum.xi.x + xi * x, sum.xi.y + xi * y}, {sum.eta.x + eta * x, sum.eta.y + eta * y}};
    }
    return sum;
  }
};

}  // namespace sbpsat::detail
