#pragma once

#include "mesh/connectivity.hpp"
#include "mesh/mesh_data.hpp"

namespace sbpsat::detail {

/// The order in which the kernels visit the elements. It depends on the mesh alone, not on the threads.
struct Ordering {
  std::vector<int> elements;   ///< the element at each position
  std::vector<int> positions;  ///< and its inverse
  int patch_size = 0;          ///< a multiple of the lanes; the last patch may be smaller
  std::vector<bool> curved;    ///< by element
};

/// Cuts the mesh into compact patches by recursive bisection, and goes on within them, so that neighbours
/// are near in memory. On triangles, a patch's *rim*, the elements that touch anything outside it, comes
/// first, grouped by the patch that reads it, and its curved elements are adjacent.
Ordering order_elements(const MeshData& mesh, const std::vector<int>& across, int lanes, int patch_size);

}  // namespace sbpsat::detail
