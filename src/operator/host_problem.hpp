#pragma once

#include <sbpsat/sat.hpp>

#include "mesh/connectivity.hpp"
#include "mesh/mesh_data.hpp"
#include "operator/facet_kind.hpp"

namespace sbpsat::detail {

/// A problem on the host. Fields go element by element.
struct HostProblem {
  const MeshData& mesh;
  const Connectivity& connectivity;
  const ReferenceElement& reference;
  const Sat& sat;
  const FacetKinds& facets;
  std::vector<Tensor3> diffusivity{};
  std::vector<double> reaction{};        ///< times H; may be empty
  std::vector<double> circumferences{};  ///< at each boundary node: about an axis 2πx, and otherwise 1
};

}  // namespace sbpsat::detail
