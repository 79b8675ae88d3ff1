// What the element formula needs to know of an element, for each class of element.
//
//   weak_gradient, weak_divergence   Q = H D = (Q_x, Q_y), and its transpose
//   fields                           how many values each component of Q u has
//   tensor(i), to_volume(i, v)       Λ H⁻¹ at a node; to_volume supplies any factor that tensor leaves out
//   lifting(k, i), tracing(k, i)     entries of R, for Rᵀ and for R; with what the other functions leave out
//   Normal                           the type of a vector that is normal to a facet
//   normals(f, out), along, dot      B n on a facet, B n times a number, and B n · a vector
//   add(f, a, n, v)                  v + a n
//   part(f, v), stretch(f, a, W, n)  of v and of a W n, as much as dot() will read
#pragma once

#include "lanes.hpp"
#include "products.hpp"

namespace sbpsat::kernels {

template <class Lanes>
SBPSAT_INLINE Symmetric<typename Lanes::Real> tensor_at(const Rows<Lanes>& tensors, int i) {
  return {Lanes::held(tensors[3 * i]), Lanes::held(tensors[3 * i + 1]), Lanes::held(tensors[3 * i + 2])};
}

/// A straight element works in its reference frame, where Q = (A_0, A_1) and the normals are the constants
/// (1, 0), (-1, 1) and (0, -1). A normal vector is then one number. The metrics are folded into the tensor,
/// and the reference weights into the tables.
///
/// A constant tensor commutes with a change of basis. So there omega takes polynomials that are orthonormal
/// in H for its "nodes", and the gradient has no part in the last p+1 of them.
template <class LaneType, class ShapeType, bool Variable>
struct StraightGeometry {
  using Lanes = LaneType;
  using Shape = ShapeType;
  using Real = typename Lanes::Real;
  using Normal = Real;
  struct Weight {};
  static constexpr bool is_modal = !Variable && Shape::dense;
  static constexpr int nodes = Shape::nodes, fields = is_modal ? Shape::gradient_modes : nodes;

  const Tables<Shape>& tables;
  Rows<Lanes> tensors;  ///< 3 rows for each node; if λ is constant, just 3

  SBPSAT_INLINE double weak_derivative(int axis, int i, int j) const {
    return is_modal ? tables.fast().modal.gradient[axis][i][j] : tables.fast().modes[axis][i][j];
  }

  SBPSAT_INLINE void weak_gradient(const Rows<Lanes>& u, Vec<Real> (&out)[fields]) const {
    multiply<Lanes, 2 * fields, nodes>(
        [&](int i, int j) SBPSAT_INLINED { return weak_derivative(i % 2, i / 2, j); },
        [&](int j) SBPSAT_INLINED { return u[j]; }, [](int) SBPSAT_INLINED { return nothing<Real>(); },
        [&](int i, Real sum) SBPSAT_INLINED { (i % 2 == 0 ? out[i / 2].x : out[i / 2].y) = sum; });
  }

  SBPSAT_INLINE void weak_divergence(const Vec<Real> (&field)[fields], const Rows<Lanes, double>& out) const {
    Real sums[nodes];
    multiply<Lanes, nodes, fields>([&](int i, int j) SBPSAT_INLINED { return weak_derivative(0, j, i); },
                                   [&](int j) SBPSAT_INLINED { return field[j].x; },
                                   [](int) SBPSAT_INLINED { return nothing<Real>(); },
                                   [&](int i, Real sum) SBPSAT_INLINED { sums[i] = sum; });
    multiply<Lanes, nodes, fields>([&](int i, int j) SBPSAT_INLINED { return weak_derivative(1, j, i); },
                                   [&](int j) SBPSAT_INLINED { return field[j].y; },
                                   [&](int i) SBPSAT_INLINED { return sums[i]; },
                                   [&](int i, Real sum) SBPSAT_INLINED { out.set(i, sum); });
  }

  SBPSAT_INLINE Symmetric<Real> tensor(int i) const {
    return Variable ? tensor_at(tensors, i) : Symmetric<Real>{tensors[0], tensors[1], tensors[2]};
  }
  SBPSAT_INLINE Vec<Real> to_volume(int i, const Vec<Real>& v) const {
    return is_modal ? v : tables.fast().inverse_weights[i] * v;
  }
  SBPSAT_INLINE double lifting(int k, int i) const {
    return is_modal ? tables.fast().modal.lifting[i][k] : tables.fast().lifting[i][k];
  }
  SBPSAT_INLINE double tracing(int k, int i) const {
    return is_modal ? lifting(k, i) : tables.fast().tracing[i][k];
  }

  SBPSAT_INLINE void normals(int /*f*/, Weight* /*out*/) const {}
  static SBPSAT_INLINE Normal zero() { return nothing<Real>(); }
  static SBPSAT_INLINE Normal along(Weight /*normal*/, Real a) { return a; }
  static SBPSAT_INLINE Real dot(Weight /*normal*/, Normal v) { return v; }
  static SBPSAT_INLINE Vec<Real> add(int f, Real a, Normal n, const Vec<Real>& v) {
    return {f == 0   ? v.x + a * n
            : f == 1 ? v.x - a * n
                     : v.x,
            f == 1   ? v.y + a * n
            : f == 2 ? v.y - a * n
                     : v.y};
  }
  static SBPSAT_INLINE Normal part(int f, const Vec<Real>& v) {
    return f == 0 ? v.x : f == 1 ? v.y - v.x : -v.y;
  }
  static SBPSAT_INLINE Normal stretch(int f, Real a, const Symmetric<Real>& w, Normal n) {
    return a * (f == 0 ? w.xx : f == 1 ? w.xx + w.yy - 2 * w.xy : w.yy) * n;
  }
};

/// A curved element works in x and y, from the modes of its mapping (tables.hpp).
template <class LaneType, class ShapeType>
struct CurvedGeometry {
  using Lanes = LaneType;
  using Shape = ShapeType;
  using Real = typename Lanes::Real;
  using Normal = Vec<Real>;
  using Weight = Vec<Real>;
  static constexpr int nodes = Shape::nodes, fields = nodes;

  const Tables<Shape>& tables;
  Rows<Lanes> tensors;  ///< 3 rows for each node
  Rows<Lanes> mapping;  ///< x_m and y_m, the constant first
  int modes;

  /// At p = 1 a mode has so little work that a CPU would spend its time on the loop.
  template <class Body>
  SBPSAT_INLINE void each_mode(const Body& body) const {
    if constexpr (Lanes::simd && Shape::degree == 1) {
      repeat<Shape::max_modes>([&](int m) SBPSAT_INLINED {
        if (m < modes) body(m, tables.fast().modes[m]);
      });
    } else {
      tables.for_each_mode(modes, body);
    }
  }

  SBPSAT_INLINE Vec<Real> turned_mode(int m) const { return {mapping[2 * m + 3], -mapping[2 * m + 2]}; }

  SBPSAT_INLINE void weak_gradient(const Rows<Lanes>& u, Vec<Real> (&out)[nodes]) const {
    repeat<nodes>([&](int i) SBPSAT_INLINED { out[i] = zero(); });
    each_mode([&](int m, const auto& matrix) SBPSAT_INLINED {
      const Vec<Real> mode = turned_mode(m);
      Vec<Real>* sums = 2 * nodes > Lanes::accumulators ? Lanes::in_memory(out) : out;
      multiply<Lanes, nodes, nodes>([&](int i, int j) SBPSAT_INLINED { return matrix[i][j]; },
                                    [&](int j) SBPSAT_INLINED { return u[j]; },
                                    [](int) SBPSAT_INLINED { return nothing<Real>(); },
                                    [&](int i, Real sum) SBPSAT_INLINED { sums[i] = sums[i] + sum * mode; });
    });
  }

  SBPSAT_INLINE void weak_divergence(const Vec<Real> (&field)[nodes], const Rows<Lanes, double>& out) const {
    Real sums[nodes];
    repeat<nodes>([&](int i) SBPSAT_INLINED { sums[i] = nothing<Real>(); });
    each_mode([&](int m, const auto& matrix) SBPSAT_INLINED {
      const Vec<Real> mode = turned_mode(m);
      multiply<Lanes, nodes, nodes>([&](int i, int j) SBPSAT_INLINED { return matrix[j][i]; },
                                    [&](int j) SBPSAT_INLINED { return dot(mode, field[j]); },
                                    [&](int i) SBPSAT_INLINED { return sums[i]; },
                                    [&](int i, Real sum) SBPSAT_INLINED { sums[i] = sum; });
    });
    repeat<nodes>([&](int i) SBPSAT_INLINED { out.set(i, sums[i]); });
  }

  SBPSAT_INLINE Symmetric<Real> tensor(int i) const { return tensor_at(tensors, i); }
  static SBPSAT_INLINE Vec<Real> to_volume(int /*i*/, const Vec<Real>& v) { return v; }
  SBPSAT_INLINE double lifting(int k, int i) const { return tables.extrapolation(k, i); }
  SBPSAT_INLINE double tracing(int k, int i) const { return tables.extrapolation(k, i); }

  SBPSAT_INLINE void normals(int f, Weight* out) const {
    repeat<Shape::per_facet>([&](int k) SBPSAT_INLINED { out[k] = zero(); });
    const auto add_mode = [&](int m) SBPSAT_INLINED {
      const Vec<Real> mode = turned_mode(m);
      repeat<Shape::per_facet>([&](int k) SBPSAT_INLINED {
        out[k] = out[k] + tables.fast().tangents[m][f * Shape::per_facet + k] * mode;
      });
    };
    constexpr int unrolled = Lanes::simd ? 5 : 0;  // every curved element has the five modes of a quadratic
    repeat<unrolled>(add_mode);
    SBPSAT_ROLLED
    for (int m = unrolled; m < modes; ++m) add_mode(m);
  }
  static SBPSAT_INLINE Normal zero() { return {nothing<Real>(), nothing<Real>()}; }
  static SBPSAT_INLINE Normal along(const Weight& normal, Real a) { return a * normal; }
  static SBPSAT_INLINE Real dot(const Weight& normal, const Normal& v) {
    return normal.x * v.x + normal.y * v.y;
  }
  static SBPSAT_INLINE Vec<Real> add(int /*f*/, Real a, const Normal& n, const Vec<Real>& v) {
    return v + a * n;
  }
  static SBPSAT_INLINE Normal part(int /*f*/, const Vec<Real>& v) { return v; }
  static SBPSAT_INLINE Normal stretch(int /*f*/, Real a, const Symmetric<Real>& w, const Normal& n) {
    return a * w.times(n);
  }
};

}  // namespace sbpsat::kernels
