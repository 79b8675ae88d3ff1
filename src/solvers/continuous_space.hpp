#pragma once

#include "operator/space_data.hpp"
#include "support/sparse_rows.hpp"

namespace sbpsat::detail {

/// Continuous Lagrange elements on a space's mesh. A rank holds every node of its own elements, so nodes
/// on a cut have a copy on each side.
struct ContinuousSpace {
  int degree;
  int per_element;
  int size = 0;
  SparseRows gather;   ///< a row for each position × per_element + lattice point, with a 1 at its node
  SparseRows scatter;  ///< the transpose
  HaloPattern shared;
  std::vector<double> owned;         ///< 1 on the lowest rank that has the node, else 0
  std::vector<GlobalIndex> numbers;  ///< consecutive over the ranks' own nodes

  ContinuousSpace(const SpaceData& space, int degree);

  int node(int position, int point) const { return gather.indices[position * per_element + point]; }

  /// This rank's part of a matrix, from the elements' [column][position][row].
  SparseRows assemble(const std::vector<double>& element_matrices) const;
  /// From a space of lower degree to this one.
  SparseRows interpolation(const ContinuousSpace& coarse) const;
};

}  // namespace sbpsat::detail
