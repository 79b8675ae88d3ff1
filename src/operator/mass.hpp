#pragma once

#include <sbpsat/diffusion.hpp>

#include "space/space_data.hpp"

namespace sbpsat::detail {

/// The diagonal terms: M = capacity H, and reaction H.
struct Mass {
  ConstVector values, inverse;
  ConstVector element_inverse;  ///< Ĥ M⁻¹ at each element's first node
  std::vector<int> uniform;     ///< for each block, whether that holds at all nodes
  ConstVector reaction;         ///< empty if there is none
  bool has_capacity;

  Mass(const ExecutionSpace& exec, const SpaceData& space, const DiffusionOptions& options);
};

}  // namespace sbpsat::detail
