// Vectors and tensors at a point of a tetrahedron. Every element works in its reference frame, with the
// metrics in the tensor Λ̂.
#pragma once

#include "common/lanes.hpp"
#include "common/small.hpp"

namespace sbpsat::kernels::tetrahedra {

/// A number times n̂.
template <int F, class Real>
SBPSAT_INLINE auto times_normal(Index<F> /*facet*/, const Real& a) {
  if constexpr (F == 0) {
    return vec(a, a, a);
  } else if constexpr (F == 1) {
    return vec(-a, Zero{}, Zero{});
  } else if constexpr (F == 2) {
    return vec(Zero{}, -a, Zero{});
  } else {
    return vec(Zero{}, Zero{}, -a);
  }
}

template <class Real>
using TensorRows = Values<Vec3<Real>, 3>;

/// The rows of Λ̂, from those of its entries.
template <class Lanes, class Scale>
SBPSAT_INLINE TensorRows<typename Lanes::Real> tensor_at(const typename Lanes::Number* entries, Scale scale) {
  const auto w = generate<6>(
      [&](int entry) SBPSAT_INLINED { return scale * Lanes::load(entries + entry * Lanes::width); });
  return {{{w[0], w[1], w[2]}, {w[1], w[3], w[4]}, {w[2], w[4], w[5]}}};
}

/// Λ̂ Ĥ⁻¹ at an element's nodes.
template <class Lanes>
struct NodalTensors {
  using Number = typename Lanes::Number;
  const Number* rows;  ///< that for each node; or else Λ̂, once
  bool is_variable;
  const Number* factors;  ///< of the whole operator; may be null
  int first_factor;       ///< an index takes a GPU's thread one register less than a pointer

  SBPSAT_INLINE TensorRows<typename Lanes::Real> at(int i, const Number* inverse_weights) const {
    auto scale = (is_variable ? 1 : inverse_weights[i]) - typename Lanes::Real{};
    if (factors != nullptr) scale *= Lanes::load(factors + (first_factor + i * Lanes::width));
    return tensor_at<Lanes>(rows + (is_variable ? 6 * Lanes::width * i : 0), scale);
  }
};

/// Λ̂ n̂
template <int F, class Real>
SBPSAT_INLINE Vec3<Real> conormal(Index<F> /*facet*/, const TensorRows<Real>& tensor) {
  if constexpr (F == 0) {
    return tensor[0] + tensor[1] + tensor[2];
  } else {
    return -tensor[F - 1];
  }
}

/// The fields of element/formula.hpp, as an algebra gets them.
template <class InVolume, class AtFacet, class FromOthers>
struct Fields {
  const InVolume& in_volume;
  const AtFacet& on_facet;
  bool is_wide;
  const FromOthers& from_others;

  /// At one node. Gives Λ̂ times the volume's field to `flux(axis, value)`, and n̂·Λ̂ times each facet's to
  /// `normal_flux(facet, value)`, if `is_near(facet)`. The lifts are without their n̂.
  template <class Real, class Flux, class IsNear, class NormalFlux>
  SBPSAT_INLINE void at_node(const TensorRows<Real>& tensor, const Vec3<Real>& gradient,
                             const Values<Real, 4>& lifts, const Flux& flux, const IsNear& is_near,
                             const NormalFlux& normal_flux) const {
    const auto lift = [&](auto f) SBPSAT_INLINED { return times_normal(f, lifts[f]); };
    const auto all = [&](const auto& field_of) SBPSAT_INLINED {
      each<4>([&](auto f) SBPSAT_INLINED {
        if (is_near(f)) normal_flux(f, dot(conormal(f, tensor), field_of(f)));
      });
      const auto inside = in_volume(gradient, lift);
      repeat<3>([&](int a) SBPSAT_INLINED { flux(a, dot(tensor[a], inside)); });
    };
    // One branch around it all: with one for each facet, a GPU's compiler holds more values and spills.
    if (is_wide) {
      all([&](auto f) SBPSAT_INLINED { return on_facet(f, gradient, lift) + from_others(f, lift); });
    } else {
      all([&](auto f) SBPSAT_INLINED { return on_facet(f, gradient, lift); });
    }
  }
};
template <class InVolume, class AtFacet, class FromOthers>
SBPSAT_INLINE Fields<InVolume, AtFacet, FromOthers> fields_of(const InVolume& in_volume,
                                                              const AtFacet& on_facet, bool is_wide,
                                                              const FromOthers& from_others) {
  return {in_volume, on_facet, is_wide, from_others};
}

}  // namespace sbpsat::kernels::tetrahedra
