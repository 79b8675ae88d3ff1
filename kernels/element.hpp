// The element formula: every SAT, on every class of element, on CPU and GPU. docs/method.md derives it.
//
//   lift_f = H⁻¹ R_fᵀ (Bn)_f j_f            N_f(w) = (Bn)_f · R_f w            g = D u
//   volume = Dᵀ H Λ (g + Σ_f t_f lift_f)
//   φ_f    = N_f(Λ (p_f lift_f - s_f g + c ω_f Σ_{e≠f} ω_e lift_e)) + τ_f B j_f
//
// Below, g and the lifts are kept multiplied by H, and H⁻¹ is folded into the tensor.
#pragma once

#include "products.hpp"

namespace sbpsat::kernels {

/// `facets` gives the jumps j and the SAT's numbers, and takes φ. `at_node` is called once for each node.
template <class Geometry, class Facets, class Input, class Output, class AtNode>
SBPSAT_INLINE void element_formula(const Geometry& geometry, const Facets& facets, const Input& u, const Output& volume, const AtNode& at_node) {
  using Shape = typename Geometry::Shape;
  using Real = typename Geometry::Real;
  using Normal = typename Geometry::Normal;
  constexpr int per_facet = Shape::per_facet;
  constexpr bool unroll = Geometry::Lanes::unroll_all || !Shape::dense || Shape::degree == 1;

  Vec<Real> field[Shape::nodes];  // first H g, and in the end H Λ (g + Σ t lift)
  geometry.weak_gradient(u, field);

  Normal jumps[3][per_facet], traces[3][per_facet];
  repeat<3>([&](int f) SBPSAT_INLINED {
    typename Geometry::Weight normals[per_facet];
    Real jump[per_facet];
    geometry.normals(f, normals);
    facets.jumps(f, jump);
    facets.start_phi(f, jump);
    repeat<per_facet>([&](int k) SBPSAT_INLINED {
      jumps[f][k] = jump[k] * normals[k];
      traces[f][k] = Geometry::zero();
    });
  });

  repeat<Shape::nodes, unroll>([&](int i) SBPSAT_INLINED {
    at_node(i);
    const auto each_facet = [&](const auto& body) SBPSAT_INLINED {
      repeat<3>([&](int f) SBPSAT_INLINED { if (Shape::touches(f, i)) body(f); });
    };
    const auto each_entry = [&](int f, const auto& body) SBPSAT_INLINED {
      repeat<per_facet>([&](int k) SBPSAT_INLINED {
        if (Shape::extrapolates(f * per_facet + k, i)) body(k, geometry.tables.extrapolation(f * per_facet + k, i));
      });
    };
    const Symmetric<Real> tensor = geometry.tensor(i);
    const Vec<Real> flux = tensor.times(field[i]);
    Vec<Real> lifted = field[i];
    Normal lift[3], phi[3];
    each_facet([&](int f) SBPSAT_INLINED {
      lift[f] = Geometry::zero();
      each_entry(f, [&](int k, double r) SBPSAT_INLINED { lift[f] = lift[f] + r * jumps[f][k]; });
      lifted = Geometry::add(f, -facets.minus_t(f), lift[f], lifted);
      phi[f] = facets.p(f) * Geometry::stretch(f, tensor, lift[f]) - facets.s(f) * Geometry::part(f, flux);
    });
    field[i] = tensor.times(lifted);
    const int facets_here = int{Shape::touches(0, i)} + int{Shape::touches(1, i)} + int{Shape::touches(2, i)};
    if (facets_here > 1 && facets.is_wide()) {
      each_facet([&](int f) SBPSAT_INLINED {
        Vec<Real> others{nothing<Real>(), nothing<Real>()};
        each_facet([&](int e) SBPSAT_INLINED { if (e != f) others = Geometry::add(e, facets.omega(e), lift[e], others); });
        phi[f] = phi[f] + facets.c() * facets.omega(f) * Geometry::part(f, tensor.times(others));
      });
    }
    each_facet([&](int f) SBPSAT_INLINED {
      each_entry(f, [&](int k, double r) SBPSAT_INLINED { traces[f][k] = traces[f][k] + r * phi[f]; });
    });
  });

  repeat<3>([&](int f) SBPSAT_INLINED {
    typename Geometry::Weight normals[per_facet];
    geometry.normals(f, normals);
    repeat<per_facet>([&](int k) SBPSAT_INLINED { facets.finish_phi(f, k, Geometry::dot(normals[k], traces[f][k])); });
  });
  geometry.weak_divergence(field, volume);
}

}  // namespace sbpsat::kernels
