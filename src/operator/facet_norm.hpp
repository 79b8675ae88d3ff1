#pragma once

#include "mesh/element_geometry.hpp"

namespace sbpsat::detail {

/// For each facet, what SIPG's penalty has beside λ_max. On a triangle it is ‖B^½ R H^-½‖₂², and multiplies
/// B. On a tetrahedron it is that norm of the reference element times the greatest J ‖A⁻ᵀn̂‖², and multiplies
/// B̂.
std::vector<double> facet_norms(const MeshData& mesh, const ReferenceElement& reference,
                                const std::vector<bool>& curved);

}  // namespace sbpsat::detail
