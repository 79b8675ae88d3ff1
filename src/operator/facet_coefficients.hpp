#pragma once

#include <sbpsat/sat.hpp>

#include "operator/conditions.hpp"
#include "operator/facet_diffusivity.hpp"

namespace sbpsat::detail {

/// A SAT's numbers on each facet, as the kernels read them (kernels/element.hpp).
class FacetCoefficients {
 public:
  /// With `boundary_only`, interior facets drop out: that is K on functions that have no jumps.
  FacetCoefficients(const ExecutionSpace& exec, const SpaceData& space, const Conditions& conditions,
                    const Sat& sat, const Array<const Tensor>& diffusivity, bool boundary_only = false);

  /// Brings what depends on λ up to date, with no allocation.
  void update(const ExecutionSpace& exec, const Array<const Tensor>& diffusivity);

  const kernels::SatRows& rows() const { return rows_; }
  /// Exchanges t and -s.
  kernels::SatRows transposed() const;

 private:
  const SpaceData& space_;
  kernels::SatRows rows_;
  Vector values_, tau_;
  Array<const int> tau_offsets_;
  ConstVector fixed_tau_, tau_per_diffusivity_, unweighted_p_;
  std::unique_ptr<FacetDiffusivity> kappa_;
};

}  // namespace sbpsat::detail
