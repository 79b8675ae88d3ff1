#pragma once

#include "operator/space_data.hpp"
#include "support/sparse_matrix.hpp"

namespace sbpsat::detail {

/// Continuous Lagrange elements on a space's mesh. A rank holds every node of its own elements, so nodes
/// on a cut have a copy on each side.
struct ContinuousSpace {
  int degree;
  int per_element;
  int size = 0;
  std::vector<int> host_nodes;  ///< the node at each position × per_element + lattice point
  Array<const int> nodes;       ///< the same
  SparseMatrix scatter;         ///< a row for each node, with a 1 at each of those places that it has
  HaloPattern shared;
  std::vector<double> owned;         ///< 1 on the lowest rank that has the node, else 0
  std::vector<GlobalIndex> numbers;  ///< consecutive over the ranks' own nodes

  ContinuousSpace(const ExecutionSpace& exec, const SpaceData& space, int degree);

  int node(int position, int point) const { return host_nodes[position * per_element + point]; }

  /// This rank's part of a matrix, from the elements' [column][position][row].
  SparseMatrix assemble(const ExecutionSpace& exec, const ConstVector& element_matrices) const;
  /// From a space of lower degree to this one.
  SparseRows interpolation(const ContinuousSpace& coarse) const;
};

}  // namespace sbpsat::detail
