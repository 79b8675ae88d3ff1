#include "time/spectral_radius.hpp"

#include "solvers/lanczos.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace detail {

double lanczos_radius(const ExecutionSpace& exec, const Diffusion& diffusion, const Vector& start,
                      int steps) {
  const Operator op(diffusion);
  const double scale = rescaling(op.ranks().max(greatest_magnitude(exec, start)));
  if (scale != 1) combine(exec, Terms().add(scale, start), start);
  const bool is_symmetric = op.properties().symmetric;
  const Vector between =
      is_symmetric ? Vector() : allocate<double>(exec, "sbpsat::lanczos::between", start.size());
  const Pencil pencil{
      [&](double a, Input x, double b, Input /*y*/, Output y) {
        if (is_symmetric) return diffusion.apply(exec, a, x, b, y);
        op.apply(exec, Apply::rate(-1, x, between));
        diffusion.apply_transpose(exec, a, between, b, y);
      },
      [&](const Vector& x, const Vector& y) { multiply(exec, op.diffusion().inverse_mass(), x, 0, y); },
      [&](const Vector& x, const Vector& y) { return op.ranks().sum(local_dot(exec, x, y)); }};
  const double largest = largest_eigenvalue(exec, pencil, start, steps);
  return is_symmetric ? largest : std::sqrt(largest);
}

double bound_spectral_radius(const ExecutionSpace& exec, const Diffusion& diffusion) {
  const double bound = spectral_margin * estimate_spectral_radius(exec, diffusion);
  if (!std::isfinite(bound))
    give_up("the operator's spectral radius is not finite: is the diffusivity or the capacity out of range?");
  return bound;
}

}  // namespace detail

Scalar estimate_spectral_radius(const ExecutionSpace& exec, const Diffusion& diffusion, int steps) {
  if (steps < 1) detail::refuse("the estimate needs at least one step");
  detail::Operator(diffusion).require_matrix_free();
  return detail::lanczos_radius(
      exec, diffusion, detail::noise_vector(exec, detail::Operator(diffusion), diffusion.mass()), steps);
}

}  // namespace sbpsat
