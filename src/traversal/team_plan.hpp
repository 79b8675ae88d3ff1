#pragma once

#include "gpu/interface.hpp"
#include "traversal/traversal.hpp"

namespace sbpsat::detail {

/// The patches of one launch, on the host.
struct TeamList {
  std::vector<kernels::gpu::Patch> patches;
  std::vector<kernels::gpu::Links> links;
  std::vector<int> halo;
  std::vector<kernels::gpu::Extra> extras;
};

/// Every patch's threads and slots. A patch whose halo does not fit is split, and its class is the greatest
/// among its threads. The ghosts are the boundary's facets, and then those towards other ranks.
struct TeamPlan {
  std::array<std::array<TeamList, kernels::element_classes>, phases> launches;
  std::vector<unsigned> formats;  ///< as in Traversal

  TeamPlan(const SpaceData& space, const std::vector<kernels::ElementClass>& classes, bool is_wide);
};

}  // namespace sbpsat::detail
