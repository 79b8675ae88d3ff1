// The element formula: every SAT, on every class of element, on CPU and GPU. docs/method.md derives it.
//
//   lift_f = H⁻¹ R_fᵀ (Bn)_f j_f            N_f(w) = (Bn)_f · R_f w            g = D u
//   volume = Dᵀ H Λ (g + Σ_f t_f lift_f)
//   φ_f    = N_f(Λ (p_f lift_f - s_f g + c ω_f Σ_{e≠f} ω_e lift_e)) + τ_f B j_f
//
// Below, g and the lifts are kept multiplied by H, and H⁻¹ goes with the tensor.
#pragma once

#include "products.hpp"

namespace sbpsat::kernels {

/// `facets` gives the jumps j and the SAT's numbers, and takes φ. `at_node` is called once for each node.
template <class Geometry, class Facets, class Input, class Output, class AtNode>
SBPSAT_INLINE void element_formula(const Geometry& geometry, const Facets& facets, const Input& u,
                                   const Output& volume, const AtNode& at_node) {
  using Shape = typename Geometry::Shape;
  using Real = typename Geometry::Real;
  using Normal = typename Geometry::Normal;
  constexpr int nodes = Shape::nodes, per_facet = Shape::per_facet;
  constexpr bool unroll = Geometry::Lanes::unroll_all || !Shape::dense || Shape::degree == 1;
  // Where the jumps and the traces do not both fit in a CPU's registers, the traces get a loop of their own.
  constexpr bool trace_later = !unroll && 2 * sizeof(Normal) * Shape::facet_nodes > 16 * sizeof(Real);
  const auto each_facet = [](int i, const auto& body) SBPSAT_INLINED {
    repeat<3>([&](int f) SBPSAT_INLINED {
      if (Shape::touches(f, i)) body(f);
    });
  };
  const auto each_facet_node = [](int f, int i, const auto& body) SBPSAT_INLINED {
    repeat<per_facet>([&](int k) SBPSAT_INLINED {
      if (Shape::extrapolates(f * per_facet + k, i)) body(f * per_facet + k);
    });
  };

  Vec<Real> field[nodes];  // first H g, and in the end H Λ (g + Σ t lift)
  geometry.weak_gradient(u, field);

  typename Geometry::Weight normals[3][per_facet];
  Normal jumps[Shape::facet_nodes], traces[Shape::facet_nodes], phi[trace_later ? nodes : 1][3];
  repeat<3>([&](int f) SBPSAT_INLINED {
    Real jump[per_facet];
    facets.jumps(f, jump);
    facets.start_phi(f, jump);
    geometry.normals(f, normals[f]);
    phi[0][f] = Geometry::zero();
    repeat<per_facet>([&](int k) SBPSAT_INLINED {
      jumps[f * per_facet + k] = Geometry::along(normals[f][k], jump[k]);
      traces[f * per_facet + k] = Geometry::zero();
    });
  });

  const auto trace_node = [&](int i) SBPSAT_INLINED {
    each_facet(i, [&](int f) SBPSAT_INLINED {
      each_facet_node(f, i, [&](int k) SBPSAT_INLINED {
        traces[k] = traces[k] + geometry.tracing(k, i) * phi[trace_later ? i : 0][f];
      });
    });
  };
  const auto node = [&](int i, bool is_wide) SBPSAT_INLINED {
    at_node(i);
    const Symmetric<Real> tensor = geometry.tensor(i);
    const Vec<Real> flux = tensor.times(field[i]);
    Vec<Real> lifted = field[i];
    Normal lift[3], *own = phi[trace_later ? i : 0];
    each_facet(i, [&](int f) SBPSAT_INLINED {
      lift[f] = Geometry::zero();
      each_facet_node(f, i,
                      [&](int k) SBPSAT_INLINED { lift[f] = lift[f] + geometry.lifting(k, i) * jumps[k]; });
      lifted = Geometry::add(f, -facets.minus_t(f), lift[f], lifted);
      own[f] = Geometry::stretch(f, facets.p(f), tensor, lift[f]) - facets.s(f) * Geometry::part(f, flux);
    });
    field[i] = geometry.to_volume(i, tensor.times(lifted));
    if (is_wide && int{Shape::touches(0, i)} + int{Shape::touches(1, i)} + int{Shape::touches(2, i)} > 1) {
      each_facet(i, [&](int f) SBPSAT_INLINED {
        Vec<Real> others{nothing<Real>(), nothing<Real>()};
        each_facet(i, [&](int e) SBPSAT_INLINED {
          if (e != f) others = Geometry::add(e, facets.omega(e), lift[e], others);
        });
        own[f] = own[f] + facets.c() * facets.omega(f) * Geometry::part(f, tensor.times(others));
      });
    }
    if (!trace_later) trace_node(i);
  };
  if (!unroll && !facets.is_wide()) {
    repeat<nodes, unroll>([&](int i) SBPSAT_INLINED { node(i, false); });
  } else {
    repeat<nodes, unroll>([&](int i) SBPSAT_INLINED { node(i, !unroll || facets.is_wide()); });
  }
  if (trace_later) repeat<nodes, false>(trace_node);

  repeat<3>([&](int f) SBPSAT_INLINED {
    if (!Geometry::Lanes::simd) geometry.normals(f, normals[f]);  // a GPU has no registers to keep them
    repeat<per_facet>([&](int k) SBPSAT_INLINED {
      facets.finish_phi(f, k, Geometry::dot(normals[f][k], traces[f * per_facet + k]));
    });
  });
  geometry.weak_divergence(field, volume);
}

}  // namespace sbpsat::kernels
