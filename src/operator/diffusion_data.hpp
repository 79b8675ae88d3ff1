#pragma once

#include "operator/boundary_ghosts.hpp"
#include "operator/coefficients.hpp"
#include "operator/facet_links.hpp"
#include "operator/single.hpp"

namespace sbpsat::detail {

/// An operator: a plan, coefficients of its own, and work memory.
struct DiffusionData {
  /// What it shares with the operators that are derived from it, which therefore run one at a time.
  struct Shared {
    Workspace<Scalar> workspace;
    BoundaryGhosts<Scalar> ghosts;
    std::optional<FacetLinks> links{};  ///< made when element matrices first need them

    Shared(const ExecutionSpace& exec, const SpaceData& space, std::shared_ptr<const Plan> plan)
        : workspace(exec, space, *space.launcher, std::move(plan)), ghosts(exec, space, workspace) {}
  };

  const Space handle;
  const SpaceData& space;
  const Sat sat;
  const SatProperties properties;
  const bool is_updatable;
  const std::shared_ptr<std::int64_t> applies;  ///< derived operators count here too
  std::shared_ptr<Shared> shared;
  Coefficients coefficients;
  std::optional<SingleOperator> single;  ///< made at its first use

  DiffusionData(const ExecutionSpace& exec, const Space& on, const Diffusivity& lambda, Conditions conditions,
                const Sat& chosen, const DiffusionOptions& options);
  /// One with the plan and the SAT of `base`. Its λ must not vary in a block where that one's may not.
  DiffusionData(const ExecutionSpace& exec, const DiffusionData& base, const Diffusivity& lambda,
                Conditions conditions, Mass mass);

  /// For a λ that is to get factors: gives the operator a plan of its own, whose blocks are of the scaled
  /// class where they can be, and sets λ. It allocates and waits.
  void plan_for_factors(const ExecutionSpace& exec, const Diffusivity& lambda);

  /// Even a SAT that is not matrix-free has its boundary terms right.
  void apply(const ExecutionSpace& exec, const Apply& apply);
  void apply_single(const ExecutionSpace& exec, const ApplyOf<float>& apply);

  /// Diffusion::boundary_flux(), with an Apply's inflow.
  std::vector<Scalar> boundary_flux(const ExecutionSpace& exec, Input u, Input boundary_values, Input inflow,
                                    Output loss);

  /// Both throw InputError: if the kernels cannot apply this SAT, and if a vector is neither empty nor the
  /// boundary's.
  void require_matrix_free() const;
  void require_boundary_vector(Input values) const;
};

}  // namespace sbpsat::detail
