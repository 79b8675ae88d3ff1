// The reference operators in the bases in which they are sparse. kernels/triangle/tables.hpp says where.
//
// *Folding* replaces two mirrored values by their sum, in the place of the first, and their difference. A
// matrix that commutes with the mirror falls into two blocks between folded vectors. Each matrix here takes
// and gives folded values wherever it meets mirrored nodes, so that a product is fold, multiply, fold.
#pragma once

#include <sbpsat/reference.hpp>

#include "reference/simplex.hpp"

namespace sbpsat::detail {

/// What the kernels exchange on a facet: on omega, the coefficients of orthonormal Legendre polynomials, and
/// otherwise the values at the element's own nodes there. φ is in the dual basis. Tetrahedra
/// exchange the values at the points, and their ghosts are not turned.
struct FacetBasis {
  DenseMatrix to_points, from_points;  ///< T, which gives the values at the facet's points, and T⁻¹
  DenseMatrix facing;                  ///< takes this side's coefficients to the neighbour's
};
FacetBasis facet_basis(const ReferenceElement& element);

struct SymmetricTables {
  // One facet's, between its basis or its points and its nodes: on omega all of them, as facet 1 sees them.
  DenseMatrix to_points, extrapolation, point_extrapolation;
  DenseMatrix lifting, tracing;  ///< Ĥ⁻¹ Rᵀ B̂ and B̂ R

  // Q_x is linear in the mapping: for y = Σ y_m φ_m over the monomials, it is Σ y_m A_m; and Q_y = -Σ x_m
  // A_m.
  std::vector<DenseMatrix> modes;                          ///< A_m, but for the constant's
  DenseMatrix tangents;                                    ///< B̂ dφ_m/ds: facet nodes by modes
  std::array<DenseMatrix, triangle.dimension> derivative;  ///< Ĥ⁻¹ A_m for the linear modes

  // On omega, in the orthonormal polynomials of Dubiner that collapse at corner 0.
  DenseMatrix to_modes;
  std::array<DenseMatrix, triangle.dimension> modal_derivative;
  DenseMatrix side_trace, base_trace;  ///< on facets 0 and 1
  DenseMatrix penalty, next_penalty;   ///< R_f Ĥ⁻¹ R_eᵀ for e = f, and for the next facet
};
SymmetricTables symmetric_tables(const ReferenceElement& element);

}  // namespace sbpsat::detail
