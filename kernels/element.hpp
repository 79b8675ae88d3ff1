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

/// How the loops over an element's nodes are cut, so that each fits in the registers. It changes no result.
template <class Geometry>
struct Schedule {
  using Lanes = typename Geometry::Lanes;
  using Shape = typename Geometry::Shape;
  /// The registers that the jumps take, and so do the traces.
  static constexpr int facet_values =
      Shape::facet_nodes * sizeof(typename Geometry::Normal) / sizeof(typename Geometry::Real);
  static constexpr bool unroll = Lanes::unroll_all || !Shape::dense || Shape::degree == 1;
  /// Lifts, then nodes, then traces; or else just the traces apart; or else one loop.
  static constexpr bool lift_first =
      Lanes::accumulators < 16 && facet_values > 8 && Shape::family != Family::diag_e&& Shape::degree > 1;
  static constexpr bool trace_later = lift_first || (!unroll && facet_values > 8);
  static constexpr bool trace_by_facet = trace_later && (unroll || facet_values > Lanes::accumulators);
};

/// `facets` gives the jumps j and the SAT's numbers, and takes φ. `at_node` is called once for each node.
template <class Geometry, class Facets, class Input, class Output, class AtNode>
SBPSAT_INLINE void element_formula(const Geometry& geometry, const Facets& facets, const Input& u,
                                   const Output& volume, const AtNode& at_node) {
  using Lanes = typename Geometry::Lanes;
  using Shape = typename Geometry::Shape;
  using Real = typename Geometry::Real;
  using Normal = typename Geometry::Normal;
  using Loops = Schedule<Geometry>;
  constexpr int nodes = Shape::nodes, fields = Geometry::fields, per_facet = Shape::per_facet;

  Vec<Real> field[fields];  // first H g, and in the end H Λ (g + Σ t lift)
  geometry.weak_gradient(u, field);

  typename Geometry::Weight normals[3][per_facet];
  Normal jumps[Shape::facet_nodes], traces[Shape::facet_nodes];
  Normal phi[Loops::trace_later ? nodes : 1][3];  // the argument of N_f; before that, perhaps the lift
  const auto lift_at = [&](int f, int i) SBPSAT_INLINED {
    Normal sum = Geometry::zero();
    each_facet_node<Shape>(f, i,
                           [&](int k) SBPSAT_INLINED { sum = sum + geometry.lifting(k, i) * jumps[k]; });
    return sum;
  };
  const auto trace_at = [&](int f, int i) SBPSAT_INLINED {
    const Normal value = held<Lanes>(phi[Loops::trace_later ? i : 0][f]);
    each_facet_node<Shape>(
        f, i, [&](int k) SBPSAT_INLINED { traces[k] = traces[k] + geometry.tracing(k, i) * value; });
  };
  const auto trace_node = [&](int i) SBPSAT_INLINED {
    each_facet<Shape>(i, [&](int f) SBPSAT_INLINED { trace_at(f, i); });
  };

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
    if constexpr (Loops::lift_first)
      each_node<Shape, Loops::unroll>(f, [&](int i) SBPSAT_INLINED { phi[i][f] = lift_at(f, i); });
  });

  const auto node = [&](int i, bool has_field, bool is_wide) SBPSAT_INLINED {
    at_node(i);
    const Symmetric<Real> tensor = geometry.tensor(i);
    Vec<Real> lifted = has_field ? held<Lanes>(field[i]) : Vec<Real>{};
    const Vec<Real> flux = tensor.times(lifted);
    Normal lift[3], *own = phi[Loops::trace_later ? i : 0];
    each_facet<Shape>(i, [&](int f) SBPSAT_INLINED {
      lift[f] = Loops::lift_first ? held<Lanes>(own[f]) : lift_at(f, i);
      lifted = Geometry::add(f, -facets.minus_t(f), lift[f], lifted);
      own[f] = Geometry::stretch(f, facets.p(f), tensor, lift[f]);
      if (has_field) own[f] = own[f] - facets.s(f) * Geometry::part(f, flux);
    });
    if (has_field) field[i] = geometry.to_volume(i, tensor.times(lifted));
    if (is_wide && int{Shape::touches(0, i)} + int{Shape::touches(1, i)} + int{Shape::touches(2, i)} > 1) {
      each_facet<Shape>(i, [&](int f) SBPSAT_INLINED {
        Vec<Real> others{nothing<Real>(), nothing<Real>()};
        each_facet<Shape>(i, [&](int e) SBPSAT_INLINED {
          if (e != f) others = Geometry::add(e, facets.omega(e), lift[e], others);
        });
        own[f] = own[f] + facets.c() * facets.omega(f) * Geometry::part(f, tensor.times(others));
      });
    }
    if (!Loops::trace_later) trace_node(i);
  };
  const auto all_nodes = [&](bool is_wide) SBPSAT_INLINED {
    repeat<fields, Loops::unroll>([&](int i) SBPSAT_INLINED { node(i, true, is_wide); });
    repeat<nodes - fields, Loops::unroll>([&](int i) SBPSAT_INLINED { node(fields + i, false, is_wide); });
  };
  if (!Loops::unroll && !facets.is_wide()) {  // a rolled loop is small enough to have twice
    all_nodes(false);
  } else {
    all_nodes(!Loops::unroll || facets.is_wide());
  }
  if (Loops::trace_later && !Loops::trace_by_facet) repeat<nodes, false>(trace_node);

  repeat<3>([&](int f) SBPSAT_INLINED {
    if (Loops::trace_by_facet)
      each_node<Shape, Loops::unroll>(f, [&](int i) SBPSAT_INLINED { trace_at(f, i); });
    if (!Lanes::simd) geometry.normals(f, normals[f]);  // a GPU has no registers to keep them
    repeat<per_facet>([&](int k) SBPSAT_INLINED {
      facets.finish_phi(f, k, Geometry::dot(normals[f][k], traces[f * per_facet + k]));
    });
  });
  geometry.weak_divergence(field, volume);
}

}  // namespace sbpsat::kernels
