// On a Dirichlet facet, φ = T⁽ᴰ⁾(R u - data) - B n·λ∇u once the wide term is left out. That is just what
// the functional weighs with ψ_D, and its gradient is the load that the data ψ would give.
#include <sbpsat/functional.hpp>

#include "operator/diffusion_data.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat {
namespace {

detail::Apply compact_apply(const detail::DiffusionData& op, Input u, Input boundary_values, Output out) {
  detail::require_size(u.size(), op.space.size(), "the vector");
  op.require_boundary_vector(boundary_values);
  detail::Apply apply(u, out, detail::Form::own_compact);
  apply.boundary.add(1, boundary_values);
  return apply;
}

}  // namespace

Scalar functional(const ExecutionSpace& exec, const Diffusion& diffusion, const FunctionalWeights& weights,
                  Input u, Input boundary_values) {
  detail::DiffusionData& op = diffusion.data();
  const detail::SpaceData& space = op.space;
  const Vector work = detail::allocate<double>(exec, "sbpsat::functional::work", space.size());
  detail::Apply apply(u, work);
  space.mesh.communicator().together([&] {
    if (!weights.boundary.empty())
      detail::require_size(weights.boundary.size(), space.boundary.points.size(), "the boundary weight");
    if (!weights.volume.empty())
      detail::require_size(weights.volume.size(), space.size(), "the volume weight");
    apply = compact_apply(op, u, boundary_values, work);
  });
  apply.keeps_boundary = true;
  op.apply(exec, apply);

  const detail::BoundaryResults results = op.shared->ghosts.read(exec);
  const double *traces = results.traces.data(), *phi = results.phi.data(), *psi = weights.boundary.data(),
               *lengths = space.boundary.weights.data();
  const detail::FacetKind* kinds = op.coefficients.conditions.boundary_kinds.data();
  const int per_facet = space.per_facet;
  double sum = 0;
  Kokkos::parallel_reduce(
      "sbpsat::functional", detail::Range(exec, 0, static_cast<int>(weights.boundary.size())),
      KOKKOS_LAMBDA(int i, double& part) {
        part +=
            psi[i] * (kinds[i / per_facet] == detail::FacetKind::dirichlet ? phi[i] : lengths[i] * traces[i]);
      },
      sum);
  if (!weights.volume.empty()) {
    diffusion.space().apply_weights(exec, weights.volume, work);
    sum += detail::local_dot(exec, work, u);
  }
  return space.mesh.communicator().sum(sum);
}

void functional_gradient(const ExecutionSpace& exec, const Diffusion& diffusion,
                         const FunctionalWeights& weights, Output gradient) {
  detail::DiffusionData& op = diffusion.data();
  if (!weights.volume.empty())
    detail::require_size(weights.volume.size(), op.space.size(), "the volume weight");
  detail::Apply apply = compact_apply(op, gradient, weights.boundary, gradient);
  apply.alpha = -1;
  apply.boundary_has_weights = true;
  detail::combine(exec, {}, gradient);
  op.apply(exec, apply);
  if (!weights.volume.empty()) detail::multiply(exec, op.space.weights, weights.volume, 1, gradient);
}

}  // namespace sbpsat
