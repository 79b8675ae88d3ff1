#pragma once

#include <sbpsat/diffusion.hpp>

#include "operator/facet_coefficients.hpp"
#include "operator/mass.hpp"

namespace sbpsat::detail {

/// One run of the three passes.
struct Call {
  const double* u = nullptr;
  kernels::SatRows sat;
  kernels::Update update;
  Terms boundary;  ///< the boundary values
  kernels::Coupling coupling = kernels::Coupling::full;
  bool robin_as_neumann = false;  ///< how to read the values on Robin facets
};

/// shift M + K, for some SAT on an operator's mesh, diffusivity and boundaries.
struct ShiftedOperator {
  kernels::SatRows sat;
  double shift = 0;
};

struct DiffusionData {
  Space handle;
  const SpaceData& space;
  Sat sat;
  SatProperties properties;
  Array<const Tensor> diffusivity;
  Conditions conditions;
  Mass mass;
  Tensors tensors;
  FacetCoefficients facets;
  Vector slots;
  std::int64_t applies = 0;
  int version = 0;  ///< counts the changes of λ

  DiffusionData(const ExecutionSpace& exec, const Space& on, const Array<const Tensor>& lambda,
                const std::vector<Boundary>& boundaries, const Sat& chosen, const DiffusionOptions& options);

  /// out = K u, ready to be adjusted. Even a SAT that is not matrix-free has its boundary terms right.
  Call call(const double* u, double* out) const { return call({facets.rows(), 0}, u, out); }
  Call call(const ShiftedOperator& op, const double* u, double* out) const;
  /// out = factor M⁻¹(-K u + (boundary data)).
  Call rate_call(double factor, const double* u, double* out) const;
  void run(const ExecutionSpace& exec, const Call& call);

  /// Throws InputError if the kernels cannot apply this SAT.
  void require_matrix_free() const;
  /// The same number on every facet.
  kernels::SatRows::PerFacet zeros() const { return {constants_.data(), 0}; }
  kernels::SatRows::PerFacet ones() const { return {constants_.data() + 3 * space.blocking.lanes, 0}; }

  /// Sets `probe` to the unit vector of `node` in every element, and `out` to that column of the operator's
  /// diagonal blocks.
  void block_column(const ExecutionSpace& exec, const ShiftedOperator& op, int node, const Vector& probe,
                    const Vector& out);

 private:
  struct Launch {
    kernels::BlockClass kind;
    Array<const kernels::Patch> patches;
  };
  std::array<std::vector<Launch>, 3> phases_;
  Halo halo_;
  ConstVector constants_;
  bool ghosts_hold_data_ = false;
};

/// Sets each element of `out` to `values`, and leaves the padding.
void fill_elements(const ExecutionSpace& exec, const SpaceData& space, const std::vector<double>& values,
                   double* out);

}  // namespace sbpsat::detail
