#pragma once

#include <sbpsat/reference.hpp>

#include "space/blocking.hpp"
#include "space/ordering.hpp"

namespace sbpsat::detail {

/// ∂x/∂ξ at the nodes, in a kernel.
struct FrameReader {
  const double *mapping, *slopes;
  const int* offsets;
  Blocking blocking;
  int dimension, nodes;

  KOKKOS_FUNCTION bool is_curved(int block) const {
    return offsets[block + 1] - offsets[block] > dimension * (dimension + 1);
  }
  KOKKOS_FUNCTION Frame at(int position, int node) const {
    const int block = position / blocking.lanes, count = (offsets[block + 1] - offsets[block]) / dimension;
    const double* modes = mapping + blocking.at_row(position, offsets[block]);
    Frame frame{{}, {}, {0, 0, dimension == 2 ? 1.0 : 0.0}};
    for (int m = 1; m < count; ++m) {
      const double *mode = modes + dimension * m * blocking.lanes,
                   *slope = slopes + (m * nodes + node) * dimension;
      const Point3 x{mode[0], mode[blocking.lanes], dimension == 2 ? 0 : mode[2 * blocking.lanes]};
      frame.xi = frame.xi + slope[0] * x;
      frame.eta = frame.eta + slope[1] * x;
      if (dimension == 3) frame.zeta = frame.zeta + slope[2] * x;
    }
    return frame;
  }
};

/// The elements' mappings on the device, and the weights H that they give.
struct Geometry {
  int straight_rows;  ///< a straight block has the constant and the linear modes alone
  int modes;          ///< of a curved element, but for the constant
  std::vector<int> host_offsets;
  Array<const int> offsets;  ///< of each block in `mapping`, in rows
  ConstVector mapping;       ///< the coordinates of each monomial
  ConstVector monomials;     ///< [monomial][steps inward][node], for NodeMap
  ConstVector slopes;        ///< [monomial][node][axis]
  ConstVector reference_weights, weights;
  FrameReader frames{};

  Geometry(const ExecutionSpace& exec, const MeshData& mesh, const ReferenceElement& reference,
           const Ordering& order, Blocking blocking);

  bool is_curved(int block) const { return host_offsets[block + 1] - host_offsets[block] > straight_rows; }
};

}  // namespace sbpsat::detail
