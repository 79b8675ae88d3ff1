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

/// `element` is an algebra: it knows how to differentiate, lift and multiply by Λ, and in which order. `sat`
/// has the SAT's numbers. `facets` gives the jumps j, and takes φ and the volume term.
template <class Element, class Sat, class Facets, class Unknowns>
SBPSAT_INLINE void element_formula(const Element& element, const Sat& sat, const Facets& facets,
                                   const Unknowns& u) {
  constexpr int count = Element::Shape::facets;

  const auto in_volume = [&](const auto& gradient, const auto& lift) SBPSAT_INLINED {
    return gradient + sum<count>([&](auto e) SBPSAT_INLINED { return sat.t(e) * lift(e); });
  };
  const auto on_facet = [&](auto f, const auto& gradient, const auto& lift)
                            SBPSAT_INLINED { return sat.p(f) * lift(f) - sat.s(f) * gradient; };
  const auto from_other_facets = [&](auto f, const auto& lift) SBPSAT_INLINED {
    return sat.c() * sat.omega(f) * sum<count - 1>([&](auto step) SBPSAT_INLINED {
             const Index<(decltype(f)::value + decltype(step)::value + 1) % count> e;
             return sat.omega(e) * lift(e);
           });
  };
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
