#include "solvers/lanczos.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"
#include "time/integrator.hpp"

namespace sbpsat {
namespace detail {

double lanczos_radius(const ExecutionSpace& exec, const Diffusion& diffusion, const Vector& start,
                      int steps) {
  DiffusionData& op = diffusion.data();
  const bool is_symmetric = op.properties.symmetric;
  const Vector between =
      is_symmetric ? Vector() : allocate<double>(exec, "sbpsat::lanczos::between", start.size());
  const Pencil pencil{[&](double a, const Vector& x, double b, const Vector& y) {
                        if (is_symmetric) return diffusion.apply(exec, a, x, b, y);
                        op.run(exec, op.rate_call(-1, x.data(), between.data()));
                        diffusion.apply_transpose(exec, a, between, b, y);
                      },
                      [&](const Vector& x, const Vector& y) { multiply(exec, op.mass.inverse, x, 0, y); },
                      [&](const Vector& x, const Vector& y) {
                        return op.space.mesh.communicator().sum(local_dot(exec, x, y));
                      }};
  const double largest = largest_eigenvalue(exec, pencil, start, steps);
  return is_symmetric ? largest : std::sqrt(largest);
}

}  // namespace detail

Scalar estimate_spectral_radius(const ExecutionSpace& exec, const Diffusion& diffusion, int steps) {
  if (steps < 1) detail::refuse("the estimate needs at least one step");
  diffusion.data().require_matrix_free();
  return detail::lanczos_radius(
      exec, diffusion, detail::noise_vector(exec, diffusion.space().data(), diffusion.mass()), steps);
}

}  // namespace sbpsat
