// R and Rᵀ, between an element's nodes and the basis in which its facets exchange values.
#pragma once

#include "triangle/tables.hpp"

namespace sbpsat::kernels {

template <class Lanes, class Shape>
using Trace = Values<typename Lanes::Real, Shape::per_facet>;
template <class Lanes, class Shape>
using Traces = Values<Trace<Lanes, Shape>, Shape::facets>;
template <class Lanes, class Shape>
using Unknowns = Values<typename Lanes::Real, Shape::nodes>;

/// T and Tᵀ: between the facets' basis and a facet's points.
template <class Lanes, class Shape>
SBPSAT_INLINE Trace<Lanes, Shape> to_points(const Tables<Shape>& tables, const Trace<Lanes, Shape>& x) {
  return even_odd_points<Shape>(product<Lanes>(tables.fast().to_points, x));
}
template <class Lanes, class Shape>
SBPSAT_INLINE Trace<Lanes, Shape> from_points(const Tables<Shape>& tables, const Trace<Lanes, Shape>& x) {
  return product<Lanes, true>(tables.fast().to_points, even_odd_points<Shape>(x));
}

/// This side's values less the neighbour's, where `other(k)` is the neighbour's k-th.
template <class Shape, class Own, class Other>
SBPSAT_INLINE auto difference(bool is_coupled, const Own& own, const Other& other) {
  if (__builtin_expect(!is_coupled, 0)) return generate<Shape::per_facet>(own);
#ifdef __CUDA_ARCH__
  // This third way is never taken, since Kokkos's grids are flat. With only two, nvcc merges the branches and
  // loads early, and omega's kernels spill registers. perf/gpu_report.py shows whether it is still needed.
  if (__builtin_expect(gridDim.z == 2, 0)) return generate<Shape::per_facet>(other);
#endif
  return generate<Shape::per_facet>([&](auto at) SBPSAT_INLINED {
    constexpr int k = decltype(at)::value;
    if constexpr (Shape::template facing_negates<k>) {
      return own(k) + other(k);
    } else {
      return own(k) - other(Shape::template facing_of<k>);
    }
  });
}

/// What the algebras that work at the nodes share.
template <class LaneType, class ShapeType>
struct AtNodes {
  using Lanes = LaneType;
  using Shape = ShapeType;
  using Real = typename Lanes::Real;
  using Nodal = Unknowns<Lanes, Shape>;
  static constexpr bool is_modal = false;
  static constexpr int parked = 0;  ///< see curved.hpp

  /// The unknowns in the algebra's own basis.
  static SBPSAT_INLINE Nodal from_nodes(const Tables<Shape>& /*tables*/, const Nodal& u) { return u; }

  static SBPSAT_INLINE Traces<Lanes, Shape> traces([[maybe_unused]] const Tables<Shape>& tables,
                                                   const Nodal& u) {
    return generate<Shape::facets>([&](auto f) SBPSAT_INLINED {
      const auto near = generate<Shape::near_nodes>([&](auto l) SBPSAT_INLINED {
        return u[Shape::template near_node_of<decltype(f)::value, decltype(l)::value>];
      });
      if constexpr (Shape::is_omega) {
        return product<Lanes>(tables.fast().extrapolation, even_odd<Shape>(near));
      } else {
        return near;
      }
    });
  }

  /// volume + Σ_f R_fᵀ on_facet(f), at the nodes.
  template <class OnFacet>
  static SBPSAT_INLINE Nodal to_nodes([[maybe_unused]] const Tables<Shape>& tables, Nodal volume,
                                      const OnFacet& on_facet) {
    each<Shape::facets>([&](auto f) SBPSAT_INLINED {
      const auto add = [&](const auto& near) SBPSAT_INLINED {
        each<Shape::near_nodes>([&](auto l) SBPSAT_INLINED {
          volume[Shape::template near_node_of<decltype(f)::value, decltype(l)::value>] += near[l];
        });
      };
      if constexpr (Shape::is_omega) {
        add(even_odd<Shape>(product<Lanes, true>(tables.fast().extrapolation, on_facet(f))));
      } else {
        add(on_facet(f));
      }
    });
    return volume;
  }
};

}  // namespace sbpsat::kernels
