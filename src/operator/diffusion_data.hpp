#pragma once

#include "operator/boundary_ghosts.hpp"
#include "operator/facet_coefficients.hpp"
#include "operator/mass.hpp"
#include "operator/operator.hpp"

namespace sbpsat::detail {

/// One run of the kernels.
struct Call {
  const double* u = nullptr;
  kernels::SatRows sat;
  kernels::Update update;
  Terms boundary;  ///< the boundary values
  Input inflow{};
  kernels::Coupling coupling = kernels::Coupling::full;
  bool has_weights = false;     ///< the boundary values are a functional's weights
  bool keeps_boundary = false;  ///< for BoundaryGhosts::read()
};

struct DiffusionData {
  Space handle;
  const SpaceData& space;
  Sat sat;
  SatProperties properties;
  Diffusivity diffusivity;
  Conditions conditions;
  Mass mass;
  std::vector<kernels::ElementClass> classes;  ///< of each block
  std::unique_ptr<Traversal> traversal;
  BoundaryGhosts ghosts;
  Tensors tensors;
  FacetCoefficients facets;
  /// An operator that is a linearization of another shares that one's count.
  std::shared_ptr<std::int64_t> applies = std::make_shared<std::int64_t>(0);
  bool is_updatable;
  int version = 0;  ///< counts the changes of λ

  DiffusionData(const ExecutionSpace& exec, const Space& on, const Diffusivity& lambda, Conditions settled,
                const Sat& chosen, const DiffusionOptions& options);

  /// Ready to be adjusted. Even a SAT that is not matrix-free has its boundary terms right.
  Call call(const ExecutionSpace& exec, const Apply& apply);
  void run(const ExecutionSpace& exec, const Call& call);

  /// Diffusion::boundary_flux(), with an Apply's inflow.
  std::vector<Scalar> boundary_flux(const ExecutionSpace& exec, Input u, Input boundary_values, Input inflow);

  /// Throws InputError if the kernels cannot apply this SAT.
  void require_matrix_free() const;
  /// The same penalties with t = c = 0; and with s = 0, or s = 1 and no penalty.
  kernels::SatRows without_shares(kernels::SatRows rows, bool takes_own_flux) const;

 private:
  /// The SAT of a form, made at its first use.
  struct OtherSat {
    std::optional<FacetCoefficients> facets;
    int version = 0;
  };
  kernels::SatRows rows_of(const ExecutionSpace& exec, Form form);

  std::map<Form, OtherSat> others_;
  ConstVector constants_;
};

/// Sets `probe`, the apply's input, to the unit vector of `node` in every element; and its output to that
/// column of the diagonal blocks.
void block_column(const ExecutionSpace& exec, const Operator& op, const Apply& apply, int node, Output probe);

}  // namespace sbpsat::detail
