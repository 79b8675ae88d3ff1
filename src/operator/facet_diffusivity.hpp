#pragma once

#include "operator/facet_kind.hpp"
#include "operator/tensors.hpp"
#include "parallel/halo.hpp"

namespace sbpsat::detail {

/// κ = n·λn on both sides of every facet, with n the chord's normal and λ the element's H-weighted mean.
class FacetDiffusivity {
 public:
  FacetDiffusivity(const ExecutionSpace& exec, const SpaceData& space, const FacetKinds& facets,
                   const Diffusivity& diffusivity);
  void update(const ExecutionSpace& exec, const TensorReader& lambda);

  /// By position and facet; `across` indexes `values`, and is negative on the boundary and on contacts.
  Vector values;
  Array<const int> across;

 private:
  const SpaceData& space_;
  Array<const Point3> normals_;
  Halo halo_;
};

}  // namespace sbpsat::detail
