#pragma once

#include "operator/tensors.hpp"

namespace sbpsat::detail {

/// κ = n·λn on both sides of every facet, with n the chord's normal and λ the element's H-weighted mean.
class FacetDiffusivity {
 public:
  FacetDiffusivity(const ExecutionSpace& exec, const SpaceData& space);
  void update(const ExecutionSpace& exec, const TensorReader& lambda);

  /// By 3 × position + facet; `across` indexes `values`, and is negative on the boundary.
  Vector values;
  Array<const int> across;

 private:
  const SpaceData& space_;
  Array<const Point> normals_;
  Halo halo_;
};

}  // namespace sbpsat::detail
