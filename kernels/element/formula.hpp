// The element formula: every SAT, on every class of element and every device. docs/method.md derives it.
//
//   g = D u          lift_f = H⁻¹ R_fᵀ (Bn)_f j_f          N_f(w) = (Bn)_f · R_f w
//
//   volume = Dᵀ H Λ (g + Σ_e t_e lift_e)
//   φ_f    = N_f(Λ (p_f lift_f - s_f g + c ω_f Σ_{e≠f} ω_e lift_e)) + τ_f B j_f
//
// Then K u - (boundary data) = volume + Σ_f R_fᵀ (φ_f - the neighbour's φ), which is the traversal's to add
// up.
#pragma once

#include "common/small.hpp"

namespace sbpsat::kernels {

/// The three fields that Λ multiplies, from g and from `lift(facet)`. `sat` has the SAT's numbers.
template <int Facets, class Sat, class Gradient, class Lift>
SBPSAT_INLINE auto volume_field(const Sat& sat, const Gradient& gradient, const Lift& lift) {
  return gradient + sum<Facets>([&](auto e) SBPSAT_INLINED { return sat.t(e) * lift(e); });
}
template <int F, class Sat, class Gradient, class Lift>
SBPSAT_INLINE auto facet_field(const Sat& sat, Index<F> f, const Gradient& gradient, const Lift& lift) {
  return sat.p(f) * lift(f) - sat.s(f) * gradient;
}
template <int Facets, int F, class Sat, class Lift>
SBPSAT_INLINE auto wide_field(const Sat& sat, Index<F> f, const Lift& lift) {
  return sat.c() * sat.omega(f) * sum<Facets - 1>([&](auto step) SBPSAT_INLINED {
           const Index<(F + decltype(step)::value + 1) % Facets> e;
           return sat.omega(e) * lift(e);
         });
}

/// `element` is an algebra: it knows how to differentiate, lift and multiply by Λ, and in which order.
/// `facets` gives the jumps j, and takes φ and the volume term.
template <class Element, class Sat, class Facets, class Unknowns>
SBPSAT_INLINE void element_formula(const Element& element, const Sat& sat, const Facets& facets,
                                   const Unknowns& u) {
  constexpr int count = Element::Shape::facets;

  const auto in_volume = [&](const auto& gradient, const auto& lift)
                             SBPSAT_INLINED { return volume_field<count>(sat, gradient, lift); };
  const auto on_facet = [&](auto f, const auto& gradient, const auto& lift)
                            SBPSAT_INLINED { return facet_field(sat, f, gradient, lift); };
  const auto from_other_facets = [&](auto f, const auto& lift)
                                     SBPSAT_INLINED { return wide_field<count>(sat, f, lift); };
  const auto jump = [&](auto f) SBPSAT_INLINED { return facets.jump(f); };
  const auto set_phi = [&](auto f, const auto& normal_flux) SBPSAT_INLINED {
    facets.set_phi(f, sat.has_tau() ? sat.add_tau(f, facets.jump(f), normal_flux) : normal_flux);
  };

  // Λ times the first of those fields; and N_f of Λ times the other two, for set_phi.
  const auto flux = element.fluxes(element.gradient(u), jump, in_volume, on_facet, sat.is_wide(),
                                   from_other_facets, set_phi);
  if (facets.needs_volume()) facets.set_volume(element.divergence(flux));
}

}  // namespace sbpsat::kernels
