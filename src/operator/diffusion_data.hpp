#pragma once

#include "operator/boundary_ghosts.hpp"
#include "operator/coefficients.hpp"
#include "operator/facet_links.hpp"

namespace sbpsat::detail {

/// An operator: a plan, coefficients of its own, and work memory.
struct DiffusionData {
  /// What it shares with the operators that are derived from it, which therefore run one at a time.
  struct Shared {
    Workspace workspace;
    BoundaryGhosts ghosts;
    std::int64_t applies = 0;
    std::optional<FacetLinks> links{};  ///< made when element matrices first need them

    Shared(const ExecutionSpace& exec, const SpaceData& space, std::shared_ptr<const Plan> plan)
        : workspace(exec, space, std::move(plan)), ghosts(exec, space, workspace) {}
  };

  const Space handle;
  const SpaceData& space;
  const Sat sat;
  const SatProperties properties;
  const bool is_updatable;
  const std::shared_ptr<Shared> shared;
  Coefficients coefficients;

  DiffusionData(const ExecutionSpace& exec, const Space& on, const Diffusivity& lambda, Conditions conditions,
                const Sat& chosen, const DiffusionOptions& options);
  /// One with the plan and the SAT of `base`. Its λ must not vary in a block where that one's may not.
  DiffusionData(const ExecutionSpace& exec, const DiffusionData& base, const Diffusivity& lambda,
                Conditions conditions, Mass mass);

  /// Even a SAT that is not matrix-free has its boundary terms right.
  void apply(const ExecutionSpace& exec, const Apply& apply);

  /// Diffusion::boundary_flux(), with an Apply's inflow.
  std::vector<Scalar> boundary_flux(const ExecutionSpace& exec, Input u, Input boundary_values, Input inflow);

  /// Both throw InputError: if the kernels cannot apply this SAT, and if a vector is neither empty nor the
  /// boundary's.
  void require_matrix_free() const;
  void require_boundary_vector(Input values) const;
};

}  // namespace sbpsat::detail
