#pragma once

#include <sbpsat/analysis/matrices.hpp>
#include <sbpsat/boundary.hpp>

#include "mesh/connectivity.hpp"

namespace sbpsat::detail {

/// A problem on the host. Fields go element by element.
struct HostProblem {
  const MeshData& mesh;
  const Connectivity& connectivity;
  const ReferenceElement& reference;
  const Sat& sat;
  const std::vector<int>& boundary_index;  ///< as in Conditions
  const std::vector<Boundary::Kind>& kinds;
  const std::vector<double>& robin;
  std::vector<Tensor> diffusivity;
  std::vector<double> reaction;  ///< times H; may be empty
};

/// K and G. It follows the paper's strong form and its appendix, and shares no formula with the kernels.
void assemble_blocks(const HostProblem& problem, analysis::Matrices& matrices);

}  // namespace sbpsat::detail
