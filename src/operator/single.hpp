#pragma once

#include "operator/boundary_ghosts.hpp"
#include "operator/coefficients.hpp"

namespace sbpsat::detail {

/// An operator in single precision: its own kernels and work memory, and rounded copies of the coefficients.
class SingleOperator {
 public:
  /// Throws InputError if the build has no such kernels, or the mass is beyond the range of a float.
  SingleOperator(const ExecutionSpace& exec, const SpaceData& space, std::shared_ptr<const Plan> plan,
                 const Mass& mass);

  /// For K and Kᵀ. The first apply after λ has changed rounds the coefficients again.
  void apply(const ExecutionSpace& exec, const Coefficients& coefficients, const ApplyOf<float>& apply);

 private:
  const kernels::AnyLauncher<float> launcher_;
  Workspace<float> workspace_;
  BoundaryGhosts<float> ghosts_;
  const SpaceData& space_;
  Array<float> mapping_, inverse_mass_, element_inverse_mass_, reaction_;
  Array<float> tensors_, factor_, shares_, penalties_, tau_;
  int version_ = -1;
};

}  // namespace sbpsat::detail
