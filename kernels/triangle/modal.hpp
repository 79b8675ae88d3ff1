// The algebra of a straight element of omega with a constant λ, in orthonormal polynomials.
//
// There a derivative and a trace are sparse. A constant Λ commutes with both, so it meets a few coefficients
// on each facet, and only the polynomials below degree p carry a gradient or a lift. The mirror exchanges
// facets 0 and 2, the *sides*, which so share one product; facet 1 is the *base*.
#pragma once

#include "triangle/straight.hpp"

namespace sbpsat::kernels {

template <class LaneType, class ShapeType>
struct ModalElement {
  using Lanes = LaneType;
  using Shape = ShapeType;
  using Number = typename Lanes::Number;
  using Real = typename Lanes::Real;
  using Modes = Unknowns<Lanes, Shape>;
  static constexpr bool is_modal = true;
  static constexpr int p = Shape::degree, low_modes = basis::Polynomials<p - 1>::size;
  struct Field {
    Values<Real, low_modes> x, y;
  };

  const Tables<Shape>& tables;
  Rows<Lanes> tensors;

  static SBPSAT_INLINE Modes from_nodes(const Tables<Shape>& tables, const Modes& u) {
    return product<Lanes>(tables.fast().modal.to_modes, even_odd<Shape>(u));
  }

  static SBPSAT_INLINE Traces<Lanes, Shape> traces(const Tables<Shape>& tables, const Modes& u) {
    return traces_by<p + 1>(tables.fast().modal.side, tables.fast().modal.base, u);
  }

  template <class OnFacet>
  static SBPSAT_INLINE Modes to_nodes(const Tables<Shape>& tables, Modes volume, const OnFacet& on_facet) {
    const auto& modal = tables.fast().modal;
    add_product<Lanes, true>(volume, modal.side, by_parity(on_facet(Index<0>{}), on_facet(Index<2>{})));
    add_product<Lanes, true>(volume, modal.base, on_facet(Index<1>{}));
    return even_odd<Shape>(product<Lanes, true>(modal.to_modes, volume));
  }

  SBPSAT_INLINE Field gradient(const Modes& u) const {
    return {product<Lanes>(tables.fast().modal.along_x, u), product<Lanes>(tables.fast().modal.along_y, u)};
  }

  /// The formula's fields are linear in the gradient and the lifts, so their values for a unit of each are
  /// the factors.
  template <class Jump, class InVolume, class OnFacet, class FromOthers, class SetPhi>
  SBPSAT_INLINE Field fluxes(Field field, const Jump& jump, const InVolume& in_volume,
                             const OnFacet& on_facet, bool is_wide, const FromOthers& from_others,
                             const SetPhi& set_phi) const {
    const auto& modal = tables.fast().modal;
    const Symmetric<Real> tensor = tensor_at(tensors, 0);
    const auto x = traces_by<p>(modal.low_side, modal.low_base, field.x),
               y = traces_by<p>(modal.low_side, modal.low_base, field.y);
    const auto jumps = generate<Shape::facets>(jump);

    each<Shape::facets>([&](auto f) SBPSAT_INLINED {
      const Vec<Real> flux = length(f) * conormal(f, tensor);
      const auto with_normal_of = [&](auto e)
                                      SBPSAT_INLINED { return dot(flux, along_normal(e, length(e))); };
      const Vec<Real> of_gradient = on_facet(f, Number{1}, [](auto) { return Zero{}; }) * flux;
      const Real of_lift = on_facet(f, Zero{}, unit<Number>(f)) * with_normal_of(f);
      const auto lifted = product<Lanes>(modal.penalty, jumps[f]);
      auto phi = generate<p + 1>([&](int k) SBPSAT_INLINED {
        return k < p ? of_lift * lifted[k] + of_gradient.x * x[f][k % p] + of_gradient.y * y[f][k % p]
                     : of_lift * lifted[k];
      });
      if (__builtin_expect(is_wide, 0))
        each<Shape::facets - 1>([&](auto step) SBPSAT_INLINED {
          const Index<(decltype(f)::value + decltype(step)::value + 1) % Shape::facets> e;
          const auto other = product<Lanes, decltype(step)::value == 1>(modal.next_penalty, jumps[e]);
          const Real factor = from_others(f, unit<Number>(e)) * with_normal_of(e);
          repeat<p + 1>([&](int k) SBPSAT_INLINED { phi[k] += factor * other[k]; });
        });
      set_phi(f, phi);
    });

    const auto scaled = generate<Shape::facets>([&](auto f) SBPSAT_INLINED {
      const Real factor = length(f) * in_volume(Zero{}, unit<Number>(f));
      return generate<p>([&](int k) SBPSAT_INLINED { return factor * jumps[f][k]; });
    });
    // The sides' normals are (1, 1) and (-1, 1), so the even and the odd part change places between x and y.
    const auto sides = by_parity(scaled[0], scaled[2]);
    add_product<Lanes, true>(field.x, modal.low_side,
                             generate<2 * p>([&](int k) SBPSAT_INLINED { return sides[(k + p) % (2 * p)]; }));
    add_product<Lanes, true>(field.y, modal.low_side, sides);
    add_product<Lanes, true>(field.y, modal.low_base, scaled[1]);
    repeat<low_modes>([&](int a) SBPSAT_INLINED {
      const Vec<Real> flux = tensor(vec(field.x[a], field.y[a]));
      field.x[a] = flux.x;
      field.y[a] = flux.y;
    });
    return field;
  }

  SBPSAT_INLINE Modes divergence(const Field& flux) const {
    Modes sums = product<Lanes, true>(tables.fast().modal.along_x, flux.x);
    add_product<Lanes, true>(sums, tables.fast().modal.along_y, flux.y);
    return sums;
  }

 private:
  static SBPSAT_INLINE constexpr Number length(int f) { return f == 1 ? base_normal : 1; }

  template <int Count, class Side, class Base, class In>
  static SBPSAT_INLINE Values<Values<Real, Count>, Shape::facets> traces_by(const Side& side,
                                                                            const Base& base,
                                                                            const In& modes) {
    const auto parts = product<Lanes>(side, modes);
    return {{generate<Count>([&](int k) SBPSAT_INLINED { return parts[k] + parts[Count + k]; }),
             product<Lanes>(base, modes), generate<Count>([&](int k) SBPSAT_INLINED {
               return k % 2 == 0 ? parts[k] - parts[Count + k] : parts[Count + k] - parts[k];
             })}};
  }

  /// What the even modes, and then the odd ones, take of values on facets 0 and 2.
  template <int Count>
  static SBPSAT_INLINE Values<Real, 2 * Count> by_parity(const Values<Real, Count>& first,
                                                         const Values<Real, Count>& last) {
    return generate<2 * Count>([&](int at) SBPSAT_INLINED {
      const int k = at % Count;
      return (k + at / Count) % 2 == 0 ? first[k] + last[k] : first[k] - last[k];
    });
  }
};

}  // namespace sbpsat::kernels
