#pragma once

#include "mesh/element_geometry.hpp"

namespace sbpsat::detail {

/// ‖B^½ R H^-½‖₂² for each facet 3e + f, which SIPG's penalty needs.
std::vector<double> facet_norms(const MeshData& mesh, const ReferenceElement& reference,
                                const std::vector<bool>& curved);

}  // namespace sbpsat::detail
