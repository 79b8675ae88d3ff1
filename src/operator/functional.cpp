// On a Dirichlet facet, φ = T⁽ᴰ⁾(R u - data) - B n·λ∇u once the wide term is left out. That is just what
// the functional weighs with ψ_D, and its gradient is the load that the data ψ would give.
#include <sbpsat/functional.hpp>

#include "operator/diffusion_data.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat {
namespace {

detail::Call compact_call(const ExecutionSpace& exec, detail::DiffusionData& op, Input u,
                          Input boundary_values, Output out) {
  detail::require_size(u.size(), op.space.size(), "the vector");
  if (!boundary_values.empty())
    detail::require_size(boundary_values.size(), op.space.boundary.points.size(), "the boundary vector");
  detail::Call call = op.call(exec, {u, out});
  call.sat.c = 0;
  call.boundary.add(1, boundary_values);
  return call;
}

}  // namespace

Scalar functional(const ExecutionSpace& exec, const Diffusion& diffusion, const FunctionalWeights& weights,
                  Input u, Input boundary_values) {
  detail::DiffusionData& op = diffusion.data();
  const detail::SpaceData& space = op.space;
  const Vector work = detail::allocate<double>(exec, "sbpsat::functional::work", space.size());
  detail::Call call;
  space.mesh.communicator().together([&] {
    if (!weights.boundary.empty())
      detail::require_size(weights.boundary.size(), space.boundary.points.size(), "the boundary weight");
    if (!weights.volume.empty())
      detail::require_size(weights.volume.size(), space.size(), "the volume weight");
    call = compact_call(exec, op, u, boundary_values, work);
  });
  call.keeps_boundary = true;
  op.run(exec, call);

  const detail::BoundaryGhosts::Results results = op.ghosts.read(exec);
  const double *traces = results.traces.data(), *phi = results.phi.data(), *psi = weights.boundary.data(),
               *lengths = space.boundary.weights.data();
  const Boundary::Kind* kinds = op.conditions.node_kinds.data();
  double sum = 0;
  Kokkos::parallel_reduce(
      "sbpsat::functional", detail::Range(exec, 0, static_cast<int>(weights.boundary.size())),
      KOKKOS_LAMBDA(int i, double& part) {
        part += psi[i] * (kinds[i] == Boundary::Kind::dirichlet ? phi[i] : lengths[i] * traces[i]);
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
  detail::Call call = compact_call(exec, op, gradient, weights.boundary, gradient);
  call.update.alpha = -1;
  call.has_weights = true;
  detail::combine(exec, {}, gradient);
  op.run(exec, call);
  if (!weights.volume.empty()) detail::multiply(exec, op.space.weights, weights.volume, 1, gradient);
}

}  // namespace sbpsat
