#pragma once

#include <sbpsat/boundary.hpp>
#include <sbpsat/sat.hpp>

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
  const std::vector<bool>& takes_flux;
  const std::vector<int>& contact_index;  ///< as in Contacts
  const std::vector<double>& conductance;
  std::vector<Tensor3> diffusivity;
  std::vector<double> reaction;  ///< times H; may be empty
  std::vector<double> turns{};   ///< at each boundary node: about an axis 2πx, and otherwise 1
};

}  // namespace sbpsat::detail
