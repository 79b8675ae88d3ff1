// The fluxes of an algebra that works at the nodes, and the two orders in which to find them. They give the
// same result.
#pragma once

#include "triangle/facets.hpp"

namespace sbpsat::kernels {

/// The algebra has:
///   Normal                         what stands for a vector that is normal to a facet
///   to_lift(f, j), lifting(f)      the input and the transposed matrix of a lift
///   as_vector(f, normal), tensor(i), normal_part(f, tensor, vector)
///   tracing(f), to_phi(f, sums)    the matrix of a normal trace, and what remains after it
template <class Element, class InVolume, class OnFacet, class FromOthers>
class NodalFluxes {
 public:
  using Lanes = typename Element::Lanes;
  using Shape = typename Element::Shape;
  using Normal = typename Element::Normal;
  using Field = Values<Vec<typename Lanes::Real>, Shape::nodes>;
  using OnNodes = Values<Values<Normal, Shape::facets>, Shape::nodes>;
  using OnPoints = Values<Normal, Shape::per_facet>;

  const Element& element;
  const InVolume& in_volume;
  const OnFacet& on_facet;
  const FromOthers& from_others;

  template <class Jump, class SetPhi>
  SBPSAT_INLINE Field operator()(Field field, const Jump& jump, bool is_wide, const SetPhi& set_phi) const {
    if constexpr (Lanes::simd && Shape::is_omega && Shape::degree > 1) {
      in_stages(field, jump, is_wide, set_phi);
    } else {
      node_by_node(field, jump, is_wide, set_phi);
    }
    return field;
  }

 private:
  template <int F, int I>
  static constexpr int near_index = Shape::template near_number_of<F, I>;
  /// The node that facet F folds with node I.
  template <int F, int I>
  static constexpr int partner = Shape::template near_node_of < F,
                       Shape::template near_mirror_of<near_index<F, I><0 ? 0 : near_index<F, I>>>;

  /// With few registers, each of the three loops gets them all, and the values between wait in memory.
  template <class Jump, class SetPhi>
  SBPSAT_INLINE void in_stages(Field& field, const Jump& jump, bool is_wide, const SetPhi& set_phi) const {
    OnNodes storage;
    OnNodes& normals = *Lanes::in_memory(&storage);
    each<Shape::facets>([&](auto f) SBPSAT_INLINED {
      const OnPoints input = element.to_lift(f, jump(f));
      each<Shape::nodes>(
          [&](auto i) SBPSAT_INLINED { lift<decltype(f)::value, decltype(i)::value>(input, normals); });
    });
    Field& fluxes = *Lanes::in_memory(&field);
    const auto all_nodes = [&](bool wide) SBPSAT_INLINED {
      SBPSAT_ROLLED
      for (int i = 0; i < Shape::nodes; ++i) at_node<0>(i, wide, fluxes[i], normals[i]);
    };
    is_wide ? all_nodes(true) : all_nodes(false);
    each<Shape::facets>([&](auto f) SBPSAT_INLINED {
      OnPoints sums = empty_sums<Normal, Shape::per_facet>();
      each<Shape::nodes>(
          [&](auto i) SBPSAT_INLINED { trace<decltype(f)::value, decltype(i)::value>(normals, sums); });
      set_phi(f, element.to_phi(f, sums));
    });
  }

  /// Otherwise a node's values live only until its partners have been reached.
  template <class Jump, class SetPhi>
  SBPSAT_INLINE void node_by_node(Field& field, const Jump& jump, bool is_wide, const SetPhi& set_phi) const {
    each<Shape::nodes>([&](auto i) SBPSAT_INLINED { park(i, field); });
    const auto inputs =
        generate<Shape::facets>([&](auto f) SBPSAT_INLINED { return element.to_lift(f, jump(f)); });
    auto sums =
        generate<Shape::facets>([](int) SBPSAT_INLINED { return empty_sums<Normal, Shape::per_facet>(); });
    OnNodes normals{};
    each<Shape::nodes>([&](auto node) SBPSAT_INLINED {
      constexpr int i = decltype(node)::value;
      each<Shape::facets>([&](auto f) SBPSAT_INLINED { lift<decltype(f)::value, i>(inputs[f], normals); });
      fetch(node, field);
      at_node<i>(i, is_wide, field[i], normals[i]);
      park(node, field);
      each<Shape::facets>([&](auto f) SBPSAT_INLINED { trace<decltype(f)::value, i>(normals, sums[f]); });
    });
    each<Shape::nodes>([&](auto i) SBPSAT_INLINED { fetch(i, field); });
    each<Shape::facets>([&](auto f) SBPSAT_INLINED { set_phi(f, element.to_phi(f, sums[f])); });
  }

  template <int I>
  SBPSAT_INLINE void park(Index<I> /*node*/, [[maybe_unused]] const Field& field) const {
    if constexpr (I < Element::parked) *element.spare[I] = field[I].y;
  }
  template <int I>
  SBPSAT_INLINE void fetch(Index<I> /*node*/, [[maybe_unused]] Field& field) const {
    if constexpr (I < Element::parked) field[I].y = *element.spare[I];
  }

  /// At the first node of a pair, lifts to both.
  template <int F, int I>
  SBPSAT_INLINE void lift([[maybe_unused]] const OnPoints& input, [[maybe_unused]] OnNodes& normals) const {
    if constexpr (near_index<F, I> >= 0 && I <= partner<F, I>) {
      constexpr int own = near_index<F, I>, other = near_index<F, partner<F, I>>;
      Values<Normal, Shape::near_nodes> folded;
      folded[own] = folded[other] = -Normal{};
      add_product<Lanes, true, own>(folded, element.lifting(Index<F>{}), input);
      if constexpr (own == other) {
        normals[I][F] = folded[own];
      } else {
        add_product<Lanes, true, other>(folded, element.lifting(Index<F>{}), input);
        constexpr int even = own < other ? own : other, odd = own + other - even;
        normals[own < other ? I : partner<F, I>][F] = folded[even] + folded[odd];
        normals[own < other ? partner<F, I> : I][F] = folded[even] - folded[odd];
      }
    }
  }

  /// At the last node of a pair, adds both to the trace.
  template <int F, int I>
  SBPSAT_INLINE void trace([[maybe_unused]] const OnNodes& normals, [[maybe_unused]] OnPoints& sums) const {
    if constexpr (near_index<F, I> >= 0 && I >= partner<F, I>) {
      constexpr int own = near_index<F, I>, other = near_index<F, partner<F, I>>,
                    even = own < other ? own : other;
      const Normal first = normals[own < other ? I : partner<F, I>][F],
                   second = normals[own < other ? partner<F, I> : I][F];
      add_product<Lanes, false, -1, even>(sums, element.tracing(Index<F>{}),
                                          Same{own == other ? first : first + second});
      if constexpr (own != other)
        add_product<Lanes, false, -1, own + other - even>(sums, element.tracing(Index<F>{}),
                                                          Same{first - second});
    }
  }
  struct Same {
    Normal value;
    SBPSAT_INLINE const Normal& operator[](int /*i*/) const { return value; }
  };

  /// Replaces the gradient by the flux, and the lifts by what the facets trace. Node i touches the facets
  /// that I does.
  template <int I>
  SBPSAT_INLINE void at_node(int i, bool is_wide, Vec<typename Lanes::Real>& field,
                             Values<Normal, Shape::facets>& normals) const {
    const auto tensor = element.tensor(i);
    const auto gradient = Lanes::held(field);
    const auto lifts = generate<Shape::facets>([&](auto f) SBPSAT_INLINED {
      return near_index<decltype(f)::value, I> < 0 ? Normal{} : Lanes::held(normals[f]);
    });
    const auto lift_of = [&](auto f) SBPSAT_INLINED {
      if constexpr (near_index<decltype(f)::value, I> < 0) {
        return Zero{};
      } else {
        return Element::as_vector(f, lifts[f]);
      }
    };
    field = tensor(in_volume(gradient, lift_of));
    each<Shape::facets>([&](auto f) SBPSAT_INLINED {
      if constexpr (near_index<decltype(f)::value, I> >= 0) {
        auto vector = on_facet(f, gradient, lift_of);
        if constexpr (!std::is_same_v<decltype(from_others(f, lift_of)), Zero>)
          if (is_wide) vector = vector + from_others(f, lift_of);
        normals[f] = Element::normal_part(f, tensor, vector);
      }
    });
  }
};

template <class Element, class Field, class Jump, class InVolume, class OnFacet, class FromOthers,
          class SetPhi>
SBPSAT_INLINE Field nodal_fluxes(const Element& element, const Field& gradient, const Jump& jump,
                                 const InVolume& in_volume, const OnFacet& on_facet, bool is_wide,
                                 const FromOthers& from_others, const SetPhi& set_phi) {
  return NodalFluxes<Element, InVolume, OnFacet, FromOthers>{element, in_volume, on_facet, from_others}(
      gradient, jump, is_wide, set_phi);
}

}  // namespace sbpsat::kernels
