// Bernstein's basis, and an operator on tetrahedra in it.
#pragma once

#include <sbpsat/reference.hpp>

#include "reference/simplex.hpp"

namespace sbpsat::detail {

/// The matrix that takes values on the lattice to coefficients, which are in the lattice's order.
DenseMatrix lattice_to_bernstein(Simplex cell, int degree);

/// For an operator with as many nodes as there are polynomials of its degree. A *slope* is a difference of
/// two coefficients along an axis; the slopes stand for the derivative. A facet's coefficients are those of a
/// triangle.
struct BernsteinOperator {
  explicit BernsteinOperator(const ReferenceElement& element);

  DenseMatrix from_nodes;
  DenseMatrix trace;        ///< R, from a facet's coefficients
  DenseMatrix slope_trace;  ///< B̂ R, from a facet's slopes
  DenseMatrix slope_mass;   ///< Ĥ, between slopes
  DenseMatrix penalty;      ///< B̂ R Ĥ⁻¹ Rᵀ B̂, on one facet
};

}  // namespace sbpsat::detail
