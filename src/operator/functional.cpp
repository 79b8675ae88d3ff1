// On a Dirichlet facet, φ = T⁽ᴰ⁾(R u - data) - B n·λ∇u once the wide term is left out. That is just what
// the functional weighs with ψ_D, and its gradient is the load that the data ψ would give.
#include <sbpsat/functional.hpp>

#include "operator/diffusion_data.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat {
namespace {

detail::Call compact_call(const detail::DiffusionData& op, Input u, Input boundary_values, Output out) {
  detail::require_size(u.size(), op.space.size(), "the vector");
  if (!boundary_values.empty())
    detail::require_size(boundary_values.size(), op.space.boundary_points.size(), "the boundary vector");
  detail::Call call = op.call(u.data(), out.data());
  call.sat.c = 0;
  call.boundary.add(boundary_values.empty() ? 0 : 1, boundary_values.data());
  return call;
}

}  // namespace

Scalar functional(const ExecutionSpace& exec, const Diffusion& diffusion, const FunctionalWeights& weights,
                  Input u, Input boundary_values) {
  detail::DiffusionData& op = diffusion.data();
  const detail::SpaceData& space = op.space;
  if (!weights.boundary.empty())
    detail::require_size(weights.boundary.size(), space.boundary_points.size(), "the boundary weight");
  const Vector work = detail::allocate<double>(exec, "sbpsat::functional::work", space.size());
  op.run(exec, compact_call(op, u, boundary_values, work));

  const double *traces = op.slots.data(), *phi = traces + space.phi_offset(), *psi = weights.boundary.data(),
               *lengths = space.boundary_weights.data();
  const int* entries = space.boundary_traces.data();
  const Boundary::Kind* kinds = op.conditions.node_kinds.data();
  double sum = 0;
  Kokkos::parallel_reduce(
      "sbpsat::functional", detail::Range(exec, 0, static_cast<int>(weights.boundary.size())),
      KOKKOS_LAMBDA(int i, double& part) {
        part += psi[i] *
                (kinds[i] == Boundary::Kind::dirichlet ? phi[entries[i]] : lengths[i] * traces[entries[i]]);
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
  detail::Call call = compact_call(op, gradient, weights.boundary, gradient);
  call.update.alpha = -1;
  call.robin_as_neumann = true;
  detail::combine(exec, {}, gradient);
  op.run(exec, call);
  if (!weights.volume.empty()) detail::multiply(exec, op.space.weights, weights.volume, 1, gradient);
}

}  // namespace sbpsat
