// The algebra of a curved element. It works in x and y, from the modes of its mapping, and stores no metrics.
// The gradient and the lifts are kept multiplied by H, and H⁻¹ goes with the tensor.
#pragma once

#include "triangle/straight.hpp"

namespace sbpsat::kernels {

template <class Lanes, class Shape>
struct CurvedElement : AtNodes<Lanes, Shape> {
  using Real = typename Lanes::Real;
  using Normal = Vec<Real>;
  using Field = Values<Vec<Real>, Shape::nodes>;
  using OnPoints = Values<Normal, Shape::per_facet>;

  const Tables<Shape>& tables;
  Rows<Lanes> tensors;  ///< for each node
  Rows<Lanes> mapping;  ///< x_m and y_m, the constant first
  int modes;
  int own_modes;  ///< on a GPU a straight element may stand among curved ones, and the rest of its modes are
                  ///< zero
  /// At p = 4 a GPU's registers cannot hold the whole field, so this many numbers of it wait in scratch
  /// memory.
  static constexpr int parked =
      !Lanes::simd && Shape::is_omega && Shape::degree == 4 ? Shape::facet_nodes : 0;
  Values<volatile typename Lanes::Number*, std::max(parked, 1)> spare{};

  SBPSAT_INLINE Field gradient(const Unknowns<Lanes, Shape>& u) const {
    constexpr bool fits = Shape::degree == 1 || (Lanes::width == 8 && Shape::nodes <= 7);  // in the registers
    const auto folded = even_odd<Shape>(u);
    Field storage = empty_sums<Vec<Real>, Shape::nodes>();
    each_mode([&](int m, const auto& matrix) SBPSAT_INLINED {
      Field& sums = fits ? storage : *Lanes::in_memory(&storage);
      if constexpr (!Lanes::simd && Shape::nodes > 15 &&
                    Shape::degree == 4) {  // no registers for a whole product
        const Vec<Real> mode = turned_mode(m);
        each<Shape::nodes>([&](auto i) SBPSAT_INLINED {
          auto part = empty_sums<Real, Shape::nodes>();
          add_product<Lanes, false, decltype(i)::value>(part, matrix, folded);
          sums[i] = sums[i] + part[i] * mode;
        });
      } else {
        const auto part = product<Lanes>(matrix, folded);
        const Vec<Real> mode = turned_mode(m);
        repeat<Shape::nodes>([&](int i) SBPSAT_INLINED { sums[i] = sums[i] + part[i] * mode; });
      }
    });
    return even_odd<Shape>(storage);
  }

  template <class... Arguments>
  SBPSAT_INLINE Field fluxes(const Arguments&... arguments) const {
    return nodal_fluxes(*this, arguments...);
  }

  SBPSAT_INLINE Unknowns<Lanes, Shape> divergence(const Field& flux) const {
    const Field folded = even_odd<Shape>(flux);
    auto sums = empty_sums<Real, Shape::nodes>();
    each_mode([&](int m, const auto& matrix) SBPSAT_INLINED {
      add_product<Lanes, true>(sums, matrix, Projection{folded, turned_mode(m)});
    });
    return even_odd<Shape>(sums);
  }

  // For nodal_fluxes.hpp.
  SBPSAT_INLINE Symmetric<Real> tensor(int i) const { return tensor_at(tensors, i); }
  SBPSAT_INLINE const auto& lifting(int /*f*/) const { return tables.fast().point_extrapolation; }
  SBPSAT_INLINE const auto& tracing(int /*f*/) const { return tables.fast().point_extrapolation; }
  SBPSAT_INLINE OnPoints to_lift(int f, const Trace<Lanes, Shape>& jump) const {
    const auto values = to_points<Lanes>(tables, jump);
    const OnPoints weighted = normals(f);
    return even_odd_points<Shape>(
        generate<Shape::per_facet>([&](int k) SBPSAT_INLINED { return values[k] * weighted[k]; }));
  }
  SBPSAT_INLINE Trace<Lanes, Shape> to_phi(int f, const OnPoints& sums) const {
    const OnPoints values = even_odd_points<Shape>(sums), weighted = normals(f);
    return from_points<Lanes>(tables, generate<Shape::per_facet>(
                                          [&](int k) SBPSAT_INLINED { return dot(weighted[k], values[k]); }));
  }
  static SBPSAT_INLINE Normal as_vector(int /*f*/, const Normal& v) { return v; }
  static SBPSAT_INLINE Normal normal_part(int /*f*/, const Symmetric<Real>& tensor, const Vec<Real>& v) {
    return tensor(v);
  }

 private:
  struct Projection {
    const Field& field;
    Vec<Real> mode;
    SBPSAT_INLINE Real operator[](int i) const { return dot(mode, field[i]); }
  };

  SBPSAT_INLINE Vec<Real> turned_mode(int m) const {
    return Lanes::simd || m < own_modes ? vec(mapping[2 * m + 3], -mapping[2 * m + 2]) : Vec<Real>{};
  }

  /// At p = 1 a mode has so little work that the time would go to the loop.
  template <class Body>
  SBPSAT_INLINE void each_mode(const Body& body) const {
    if constexpr (Shape::degree == 1) {
      each<Shape::max_modes>([&](auto m) SBPSAT_INLINED {
        if (m >= modes) return;
        if constexpr ((Tables<Shape>::odd_modes >> decltype(m)::value) % 2 == 1) {
          body(m, tables.fast().modes[m].of_odd);
        } else {
          body(m, tables.fast().modes[m].of_even);
        }
      });
    } else {
      tables.for_each_mode(modes, body);
    }
  }

  /// B n
  SBPSAT_INLINE OnPoints normals(int f) const {
    OnPoints sums = empty_sums<Normal, Shape::per_facet>();
    const auto add_mode = [&](int m) SBPSAT_INLINED {
      const Vec<Real> mode = turned_mode(m);
      repeat<Shape::per_facet>([&](int k) SBPSAT_INLINED {
        sums[k] = sums[k] + tables.fast().tangents[m][f * Shape::per_facet + k] * mode;
      });
    };
    constexpr int unrolled = Lanes::simd ? 5 : 0;  // every curved element has the five modes of a quadratic
    repeat<unrolled>(add_mode);
    SBPSAT_ROLLED
    for (int m = unrolled; m < modes; ++m) add_mode(m);
    return sums;
  }
};

}  // namespace sbpsat::kernels
