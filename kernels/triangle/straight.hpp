// The algebra of a straight element, at its nodes. It works in the reference frame, with the metrics in the
// tensor.
#pragma once

#include "arguments.hpp"
#include "common/lanes.hpp"
#include "triangle/nodal_fluxes.hpp"

namespace sbpsat::kernels {

template <class Lanes>
SBPSAT_INLINE Symmetric<typename Lanes::Real> tensor_at(const Rows<Lanes>& tensors, int i) {
  return {Lanes::held(tensors[3 * i]), Lanes::held(tensors[3 * i + 1]), Lanes::held(tensors[3 * i + 2])};
}

/// A number times a facet's normal in that frame; that of facet 1 is to be multiplied by base_normal.
template <int F, class Real>
SBPSAT_INLINE auto along_normal(Index<F> /*facet*/, const Real& a) {
  if constexpr (F == 1) {
    return vec(Zero{}, a);
  } else {
    return vec(F == 0 ? a : -a, a);
  }
}

/// The tensor times that normal.
template <int F, class Real>
SBPSAT_INLINE Vec<Real> conormal(Index<F> /*facet*/, const Symmetric<Real>& w) {
  return F == 1 ? vec(w.xy, w.yy) : F == 0 ? vec(w.xy + w.xx, w.yy + w.xy) : vec(w.xy - w.xx, w.yy - w.xy);
}

template <class Lanes, class Shape, ElementClass Class>
struct StraightElement : AtNodes<Lanes, Shape> {
  using Real = typename Lanes::Real;
  using Normal = Real;
  using Field = Values<Vec<Real>, Shape::nodes>;

  const Tables<Shape>& tables;
  Rows<Lanes> tensors;  ///< for each node, or just one
  Rows<Lanes> factors;  ///< of the scaled class

  SBPSAT_INLINE Field gradient(const Unknowns<Lanes, Shape>& u) const {
    const auto folded = even_odd<Shape>(u);
    const auto x = even_odd<Shape>(product<Lanes>(tables.fast().along_x, folded));
    const auto y = even_odd<Shape>(product<Lanes>(tables.fast().along_y, folded));
    return generate<Shape::nodes>([&](int i) SBPSAT_INLINED { return vec(x[i], y[i]); });
  }

  template <class... Arguments>
  SBPSAT_INLINE Field fluxes(const Arguments&... arguments) const {
    return nodal_fluxes(*this, arguments...);
  }

  SBPSAT_INLINE Unknowns<Lanes, Shape> divergence(const Field& flux) const {
    const auto x = generate<Shape::nodes>([&](int i) SBPSAT_INLINED { return flux[i].x; });
    const auto y = generate<Shape::nodes>([&](int i) SBPSAT_INLINED { return flux[i].y; });
    auto sums = product<Lanes, true>(tables.fast().modes[0].of_even, even_odd<Shape>(x));
    add_product<Lanes, true>(sums, tables.fast().modes[1].of_odd, even_odd<Shape>(y));
    return even_odd<Shape>(sums);
  }

  // For nodal_fluxes.hpp.
  SBPSAT_INLINE Symmetric<Real> tensor(int i) const {
    if constexpr (Class == ElementClass::scaled) {
      const Real factor = Lanes::held(factors[i]);
      return {factor * tensors[0], factor * tensors[1], factor * tensors[2]};
    } else {
      return has_nodal_tensors(Class) ? tensor_at(tensors, i)
                                      : Symmetric<Real>{tensors[0], tensors[1], tensors[2]};
    }
  }
  SBPSAT_INLINE const auto& lifting(int f) const { return tables.fast().lifting[f % 2]; }
  SBPSAT_INLINE const auto& tracing(int f) const { return tables.fast().tracing[f % 2]; }
  static SBPSAT_INLINE Trace<Lanes, Shape> to_lift(int /*f*/, const Trace<Lanes, Shape>& jump) {
    return jump;
  }
  static SBPSAT_INLINE Trace<Lanes, Shape> to_phi(int /*f*/, const Trace<Lanes, Shape>& sums) { return sums; }
  template <int F>
  static SBPSAT_INLINE auto as_vector(Index<F> f, Normal a) {
    return along_normal(f, a);
  }
  template <int F>
  static SBPSAT_INLINE Normal normal_part(Index<F> f, const Symmetric<Real>& tensor, const Vec<Real>& v) {
    return dot(conormal(f, tensor), v);
  }
};

}  // namespace sbpsat::kernels
