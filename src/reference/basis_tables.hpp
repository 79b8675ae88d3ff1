#pragma once

#include <sbpsat/reference.hpp>

namespace sbpsat::detail {

/// What an element's matrix needs of some functions, which are the columns of `basis`, given at the nodes.
struct BasisTables {
  int columns;
  /// [node][column][entry]. The entries are the function's value, and then on a tetrahedron Q along each axis
  /// and Rᵀ B̂ R for each facet. A triangle works in x and y, where those are linear in its mapping: for each
  /// monomial but the constant, it has Q_x and each facet's Rᵀ B n_x R as they would be if y were that
  /// monomial.
  std::vector<double> at_nodes;
  int entries;
  std::vector<double> at_points;  ///< R: [point][column][facet]

  /// `order` is that of the mappings.
  BasisTables(const ReferenceElement& reference, const DenseMatrix& basis, int order);
};

}  // namespace sbpsat::detail
