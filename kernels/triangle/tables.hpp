// The reference operators as the kernels read them: reference/symmetric_tables.hpp, without the zeros.
#pragma once

#include <algorithm>

#include "reference/symmetric_tables.hpp"
#include "triangle/shape.hpp"
#include "triangle/sparse.hpp"

namespace sbpsat::kernels {

/// Sets of values, each of which is even or odd under the mirror.
namespace basis {

template <class Shape>
struct Nodes {
  static constexpr int size = Shape::nodes;
  static constexpr auto parities = [] {
    std::array<int, size> all{};
    for (int i = 0; i < size; ++i) all[i] = Shape::mirror(i) < i ? 1 : 0;
    return all;
  }();
  static constexpr int parity(int i) { return parities[i]; }
};
template <int Size>
struct Points {
  static constexpr int size = Size;
  static constexpr int parity(int k) { return 2 * k >= Size ? 1 : 0; }
};
template <int Size>
struct Legendre {
  static constexpr int size = Size;
  static constexpr int parity(int k) { return k % 2; }
};
/// Those of Dubiner, or the monomials, up to a degree.
template <int Degree>
struct Polynomials {
  static constexpr int size = detail::triangle.polynomials(Degree);
  static constexpr int degree(int a) {
    int n = 0;
    while (a >= detail::triangle.polynomials(n)) ++n;
    return n;
  }
  /// Its degree along facet 1.
  static constexpr int along(int a) { return a - detail::triangle.polynomials(degree(a) - 1); }
  static constexpr int parity(int a) { return along(a) % 2; }
};
/// Values that are not folded.
template <int Size>
struct Plain {
  static constexpr int size = Size;
  static constexpr int parity(int /*i*/) { return 0; }
};

}  // namespace basis

namespace pattern {

/// It keeps even and odd apart, or with Flips exchanges them.
template <class Rows, class Columns, bool Flips = false>
struct Mirrored {
  static constexpr int rows = Rows::size, columns = Columns::size;
  static constexpr int row_half(int i) { return Rows::parity(i); }
  static constexpr int column_half(int j) { return Columns::parity(j); }
  static constexpr bool has(int i, int j) { return (row_half(i) != column_half(j)) == Flips; }
};
template <int Size>
using Dense = Mirrored<basis::Plain<Size>, basis::Plain<Size>>;
template <int Size, bool AreOnes>
struct Diagonal : Dense<Size> {
  static constexpr bool are_ones = AreOnes;
  static constexpr bool has(int i, int j) { return i == j; }
};

/// A derivative lowers a polynomial's degree, and does not raise that along facet 1.
template <int P, bool Flips>
struct ModalDerivative : Mirrored<basis::Polynomials<P - 1>, basis::Polynomials<P>, Flips> {
  using Modes = basis::Polynomials<P>;
  static constexpr bool has(int a, int b) {
    return Mirrored<Modes, Modes, Flips>::has(a, b) && Modes::degree(a) < Modes::degree(b) &&
           Modes::along(a) <= Modes::along(b);
  }
};
template <int P>
struct BaseTrace : Mirrored<basis::Legendre<P + 1>, basis::Polynomials<P>> {
  static constexpr bool has(int k, int a) { return k == basis::Polynomials<P>::along(a); }
};
/// Its first P + 1 rows give the even modes' trace on facet 0, and the rest the odd ones'.
template <int P>
struct SideTrace : Mirrored<basis::Points<2 * (P + 1)>, basis::Polynomials<P>> {
  static constexpr bool has(int k, int a) {
    return k / (P + 1) == basis::Polynomials<P>::parity(a) && k % (P + 1) <= basis::Polynomials<P>::degree(a);
  }
};

}  // namespace pattern

/// For omega with a constant λ. The tables of degree p - 1 serve gradients and lifts.
template <class Shape, bool = Shape::is_omega>
struct ModalTables {
  double unused;
  void fill(const detail::SymmetricTables& /*from*/) {}
};

template <class Shape>
struct ModalTables<Shape, true> {
  template <class Pattern>
  using Matrix = Sparse<Pattern, typename Shape::Number>;
  static constexpr int p = Shape::degree;
  using Legendre = basis::Legendre<p + 1>;
  Matrix<pattern::Mirrored<basis::Polynomials<p>, basis::Nodes<Shape>>> to_modes;
  Matrix<pattern::ModalDerivative<p, true>> along_x;
  Matrix<pattern::ModalDerivative<p, false>> along_y;
  Matrix<pattern::SideTrace<p>> side;
  Matrix<pattern::BaseTrace<p>> base;
  Matrix<pattern::SideTrace<p - 1>> low_side;
  Matrix<pattern::BaseTrace<p - 1>> low_base;
  /// Up to p = 2, H is exact for the product of two polynomials.
  Matrix<std::conditional_t<(p > 2), pattern::Mirrored<Legendre, Legendre>, pattern::Diagonal<p + 1, false>>>
      penalty;
  Matrix<pattern::Dense<p + 1>> next_penalty;

  static DenseMatrix by_parity(const DenseMatrix& trace, int count) {
    DenseMatrix parts(2 * count, trace.columns());
    for (int k = 0; k < count; ++k)
      for (int a = 0; a < trace.columns(); ++a)
        parts(k + count * basis::Polynomials<p>::parity(a), a) = trace(k, a);
    return parts;
  }

  void fill(const detail::SymmetricTables& from) {
    to_modes.fill(from.to_modes);
    along_x.fill(from.modal_derivative[0]);
    along_y.fill(from.modal_derivative[1]);
    side.fill(by_parity(from.side_trace, p + 1));
    low_side.fill(by_parity(from.side_trace, p));
    base.fill(from.base_trace);
    low_base.fill(from.base_trace);
    penalty.fill(from.penalty);
    next_penalty.fill(from.next_penalty);
  }
};

/// A straight element works in the frame of its mapping's two linear modes. There its facets' weighted
/// normals are (1, 1), (0, -2) and (-1, 1).
inline constexpr double base_normal = -2;

template <class Shape>
struct Tables {
  using Number = typename Shape::Number;
  template <class Pattern>
  using Matrix = Sparse<Pattern, Number>;
  static constexpr bool fits = true;  ///< in constant memory
  static constexpr int per_facet = Shape::per_facet;
  using Nodes = basis::Nodes<Shape>;
  template <class Omega, bool AreOnes>
  using OnFacet =
      std::conditional_t<Shape::is_omega, Omega,
                         std::conditional_t<Shape::family == Family::gamma, pattern::Dense<per_facet>,
                                            pattern::Diagonal<per_facet, AreOnes>>>;
  using ToFacet = OnFacet<pattern::Mirrored<basis::Legendre<per_facet>, Nodes>, false>;
  using Keeping = pattern::Mirrored<Nodes, Nodes>;
  using Flipping = pattern::Mirrored<Nodes, Nodes, true>;

  /// A_m. The mirror reverses the orientation, so an even monomial's matrix flips.
  union Mode {
    Matrix<Flipping> of_even;
    Matrix<Keeping> of_odd;
  };
  static constexpr unsigned odd_modes = [] {
    unsigned bits = 0;
    for (int m = 0; m < Shape::max_modes; ++m)
      bits |= basis::Polynomials<Shape::degree + 1>::parity(m + 1) << m;
    return bits;
  }();

  struct Fixed {
    Matrix<OnFacet<pattern::Mirrored<basis::Points<per_facet>, basis::Legendre<per_facet>>, true>> to_points;
    Matrix<OnFacet<pattern::Mirrored<basis::Points<per_facet>, Nodes>, true>> point_extrapolation;
    Matrix<ToFacet> extrapolation;
    Matrix<ToFacet> lifting[2], tracing[2];  ///< the first transposed; the second of each times base_normal
    Matrix<Flipping> along_x;
    Matrix<Keeping> along_y;
    ModalTables<Shape> modal;
    Number facet_weights[per_facet];                        ///< B̂
    Number inverse_weights[Shape::nodes];                   ///< Ĥ⁻¹
    Number tangents[Shape::max_modes][Shape::facet_nodes];  ///< B̂ dφ_m/ds
  };

  /// The modes that fit in constant memory: at least those of a cubic mapping.
  static constexpr int resident_modes =
      std::min<int>(Shape::max_modes, (detail::constant_memory_bytes - sizeof(Fixed)) / sizeof(Mode));
  static_assert(resident_modes >= std::min(Shape::max_modes, 9));

  struct Resident : Fixed {
    Mode modes[resident_modes];
  } resident;
  Mode all_modes[Shape::max_modes];

  void fill(int /*lanes*/) {
    const ReferenceElement& element = reference_element(Shape::family, Shape::degree);
    const detail::SymmetricTables from = detail::symmetric_tables(element);
    resident.to_points.fill(from.to_points);
    resident.point_extrapolation.fill(from.point_extrapolation);
    resident.extrapolation.fill(from.extrapolation);
    for (const int is_base : {0, 1}) {
      resident.lifting[is_base].fill(from.lifting, is_base == 1 ? base_normal : 1, true);
      resident.tracing[is_base].fill(from.tracing, is_base == 1 ? base_normal : 1);
    }
    resident.along_x.fill(from.derivative[0]);
    resident.along_y.fill(from.derivative[1]);
    resident.modal.fill(from);
    std::copy_n(element.facet_weights.begin(), per_facet, resident.facet_weights);
    for (int i = 0; i < Shape::nodes; ++i) resident.inverse_weights[i] = 1 / element.weights[i];
    for (int m = 0; m < Shape::max_modes; ++m) {
      for (int k = 0; k < Shape::facet_nodes; ++k) resident.tangents[m][k] = from.tangents(k, m);
      (odd_modes >> m) % 2 == 1 ? all_modes[m].of_odd.fill(from.modes[m])
                                : all_modes[m].of_even.fill(from.modes[m]);
    }
    std::copy_n(all_modes, resident_modes, resident.modes);
  }

  /// The part in constant memory.
  SBPSAT_INLINE const Resident& fast() const { return detail::constant(resident); }

  /// Calls `body(m, A_m)` for each of the first `count` modes.
  template <class Body>
  SBPSAT_INLINE void for_each_mode(int count, const Body& body) const {
    const auto visit = [&](const Mode* modes, int first, int last) SBPSAT_INLINED {
      SBPSAT_ROLLED
      for (int m = first; m < last; ++m)
        (odd_modes >> m) % 2 == 1 ? body(m, modes[m].of_odd) : body(m, modes[m].of_even);
    };
    if constexpr (detail::on_host) {
      visit(all_modes, 0, count);
    } else {
      visit(fast().modes, 0, count < resident_modes ? count : resident_modes);
      if constexpr (resident_modes < Shape::max_modes) visit(all_modes, resident_modes, count);
    }
  }
};

}  // namespace sbpsat::kernels
