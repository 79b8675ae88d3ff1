#pragma once

#include <sbpsat/reference.hpp>

namespace sbpsat::detail {

/// What each monomial φ_m = ξ, η, ξ², ... of a mapping of degree p+1 adds to the physical operators.
struct MappingModes {
  std::vector<DenseMatrix> matrices;  ///< Q_x of the mapping y = φ_m
  DenseMatrix tangents;               ///< B n_x of that mapping: facet nodes by modes
};

MappingModes mapping_modes(const ReferenceElement& element);

/// The values at the nodes of polynomials that are orthonormal in H: a column for each, by ascending degree.
DenseMatrix orthonormal_basis(const ReferenceElement& element);

}  // namespace sbpsat::detail
