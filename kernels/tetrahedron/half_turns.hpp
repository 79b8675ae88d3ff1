// Products that use a tetrahedron's three half-turns, which exchange its corners in pairs: turn g takes
// corner c to c ^ g. They take each node round an *orbit* of four. Sums and differences over the orbits (a
// Hadamard transform) split a vector into four *sectors*. A derivative along the axis of a half-turn takes
// each sector to one other, so three quarters of its matrix vanish. So do those of R, for the four facets
// together.
#pragma once

#include "common/crew.hpp"
#include "tetrahedron/shape.hpp"

namespace sbpsat::kernels::tetrahedra {

template <class Shape>
struct Orbits {
  int count = 0;
  /// By orbit and turn. A node on an axis is in its orbit twice, and the centre four times.
  std::uint8_t nodes[Shape::nodes][4]{};
  /// Where each turn takes the points of facet 0, on the facet of its own number.
  std::uint8_t points[Shape::per_facet][4]{};

  constexpr Orbits() {
    for (int i = 0; i < Shape::nodes; ++i) {
      bool is_first = true;
      for (int g = 0; g < 4; ++g) {
        nodes[count][g] = static_cast<std::uint8_t>(Shape::list.image(i, {g, 1 ^ g, 2 ^ g, 3 ^ g}));
        is_first = is_first && nodes[count][g] >= i;
      }
      count += is_first ? 1 : 0;
    }
    for (int g = 0; g < 4; ++g) {
      detail::Orientation order{};
      for (int k = 0; k < 3; ++k) order[k] = (detail::tetrahedron.facet_corner(g, k) ^ g) - 1;
      for (int k = 0; k < Shape::per_facet; ++k)
        points[k][g] = static_cast<std::uint8_t>(Shape::facing[detail::orientation_number(order)][k]);
    }
  }
};

/// The matrices, stored [input][output][sector].
template <class Shape>
struct SectorTables {
  using Number = typename Shape::Number;
  static constexpr Orbits<Shape> orbits{};
  static constexpr int count = orbits.count, axes = Shape::axes;
  /// Where R reads just the nodes on a facet, it is cheaper as it is.
  static constexpr bool has_extrapolation = Shape::family == Family::omega;
  static constexpr int points = has_extrapolation ? Shape::per_facet : 1;

  /// Entry `axes` r + a of a field is for orbit r and the axis of turn a + 1. These two go by the scalar's
  /// sector; the field's is that ^ (a + 1).
  Number gradient[count][axes * count][4], divergence[axes * count][count][4];
  Number extrapolation[count][points][4], from_points[points][count][4];

  void fill(const ReferenceElement& element) {
    const auto sign = [](int sector, int turn) {
      return (sector & turn) == 1 || (sector & turn) == 2 ? -1 : 1;
    };
    // An input's entry is shared among its places in the orbit.
    const auto share = [](int r) {
      return 1.0 / static_cast<double>(std::count(orbits.nodes[r], orbits.nodes[r] + 4, orbits.nodes[r][0]));
    };
    // Each reference axis is the sum of two of the turns' axes.
    const auto block = [&](int turn, int row, int row_sector, int column, int column_sector) {
      long double sum = 0;
      for (int at = 0; at < 16 * axes; ++at) {
        const int g = at % 4, h = at / 4 % 4, axis = at / 16;
        sum -= sign(row_sector, g) * sign(column_sector, h) * sign(turn, axis + 1) *
               element.q(axis)(orbits.nodes[row][g], orbits.nodes[column][h]);
      }
      return static_cast<double>(sum / 32);
    };
    for (int r = 0; r < count; ++r)
      for (int c = 0; c < 4; ++c) {
        for (int row = 0; row < axes * count; ++row) {
          const int turn = row % axes + 1;
          const double entry = block(turn, row / axes, c ^ turn, r, c);
          gradient[r][row][c] = static_cast<Number>(share(r) * entry);
          divergence[row][r][c] = static_cast<Number>(share(row / axes) * entry);
        }
        for (int k = 0; k < points; ++k) {
          double entry = 0;
          for (int g = 0; g < 4; ++g) entry += sign(c, g) * element.extrapolation(k, orbits.nodes[r][g]) / 4;
          extrapolation[r][k][c] = static_cast<Number>(share(r) * entry);
          from_points[k][r][c] = static_cast<Number>(entry);
        }
      }
  }
};

/// The products use the crew's first `4 axes count` rows.
template <class Crew, class Shape>
struct HalfTurns {
  using Real = typename Crew::Lanes::Real;
  using Number = typename Shape::Number;
  using Tables = SectorTables<Shape>;
  using Four = Values<Real, 4>;
  static constexpr int count = Tables::count, axes = Shape::axes;

  Crew crew;
  const Tables& tables;

  /// Q u, to `out(node, vector)`.
  template <class In, class Out>
  SBPSAT_INLINE void gradient(const In& u, const Out& out) const {
    split_nodes(u);
    multiply<axes>(tables.gradient, [&](int r, const Values<Four, axes>& sums) SBPSAT_INLINED {
      const auto along = generate<axes>([&](int a) SBPSAT_INLINED {
        return transform([&](int c) SBPSAT_INLINED { return sums[a][c ^ (a + 1)]; });
      });
      repeat<4>([&](int g) SBPSAT_INLINED {
        out(node(r, g), vec(along[0][g] + along[2][g], along[1][g] + along[2][g], along[0][g] + along[1][g]));
      });
    });
  }

  /// Qᵀ of `field(node)`, to `out(node, value)`, which may overwrite the field.
  template <class In, class Out>
  SBPSAT_INLINE void divergence(const In& field, const Out& out) const {
    crew.share(count, [&](int r) SBPSAT_INLINED {
      const auto along = generate<4>([&](int g) SBPSAT_INLINED {
        const Vec3<Real> w = field(node(r, g));
        return Values<Real, axes>{{w.x + w.z, w.y + w.z, w.x + w.y}};
      });
      repeat<axes>([&](int a) SBPSAT_INLINED {
        const Four sectors = transform([&](int g) SBPSAT_INLINED { return along[g][a]; });
        repeat<4>([&](int c) SBPSAT_INLINED { crew[4 * (axes * r + a) + c] = sectors[c ^ (a + 1)]; });
      });
    });
    to_nodes(tables.divergence, out);
  }

  /// R u, to `out(point, facet, value)`.
  template <class In, class Out>
  SBPSAT_INLINE void extrapolate(const In& u, const Out& out) const {
    split_nodes(u);
    multiply<1>(tables.extrapolation, [&](int k, const Values<Four, 1>& sums) SBPSAT_INLINED {
      const Four traces = transform([&](int c) SBPSAT_INLINED { return sums[0][c]; });
      repeat<4>([&](int f) SBPSAT_INLINED { out(Tables::orbits.points[k][f], f, traces[f]); });
    });
  }

  /// Σ R_fᵀ `value(point, facet)`, to `out(node, value)`.
  template <class In, class Out>
  SBPSAT_INLINE void extrapolate_back(const In& value, const Out& out) const {
    split(Shape::per_facet,
          [&](int k, int f) SBPSAT_INLINED { return value(Tables::orbits.points[k][f], f); });
    to_nodes(tables.from_points, out);
  }

 private:
  static SBPSAT_INLINE int node(int orbit, int turn) { return Tables::orbits.nodes[orbit][turn]; }

  /// From an orbit to its sectors, or back.
  template <class In>
  static SBPSAT_INLINE Four transform(const In& in) {
    const Real a = in(0) + in(1), b = in(0) - in(1), c = in(2) + in(3), d = in(2) - in(3);
    return {{a + c, b + d, a - c, b - d}};
  }
  template <class In>
  SBPSAT_INLINE void split(int orbits, const In& in) const {
    crew.share(orbits, [&](int r) SBPSAT_INLINED {
      const Four sectors = transform([&](int g) SBPSAT_INLINED { return in(r, g); });
      repeat<4>([&](int c) SBPSAT_INLINED { crew[4 * r + c] = sectors[c]; });
    });
  }
  template <class In>
  SBPSAT_INLINE void split_nodes(const In& u) const {
    split(count, [&](int r, int g) SBPSAT_INLINED { return u[node(r, g)]; });
  }
  template <int Inputs, class Out>
  SBPSAT_INLINE void to_nodes(const Number (&matrix)[Inputs][count][4], const Out& out) const {
    multiply<1>(matrix, [&](int r, const Values<Four, 1>& sums) SBPSAT_INLINED {
      const Four values = transform([&](int c) SBPSAT_INLINED { return sums[0][c]; });
      repeat<4>([&](int g) SBPSAT_INLINED { out(node(r, g), values[g]); });
    });
  }

  /// Each sector of the rows by its own matrix. `out(group, sums)` gets `Size` outputs at a time.
  template <int Size, int Inputs, int Outputs, class Out>
  SBPSAT_INLINE void multiply(const Number (&matrix)[Inputs][Outputs][4], const Out& out) const {
    constexpr int groups = Outputs / Size, tile = Crew::sums / (4 * Size), whole = groups / tile;
    const auto some_groups = [&](int first, auto size) SBPSAT_INLINED {
      constexpr int taken = decltype(size)::value;
      auto sums = empty_sums<Real, 4 * Size * taken>();
      SBPSAT_ROLLED
      for (int j = 0; j < Inputs; ++j)
        repeat<4>([&](int c) SBPSAT_INLINED {
          const Real value = Crew::Lanes::held(crew[4 * j + c]);
          repeat<Size * taken>(
              [&](int i) SBPSAT_INLINED { sums[4 * i + c] += matrix[j][Size * first + i][c] * value; });
        });
      repeat<taken>([&](int group) SBPSAT_INLINED {
        out(first + group, generate<Size>([&](int i) SBPSAT_INLINED {
              return generate<4>([&](int c) SBPSAT_INLINED { return sums[4 * (Size * group + i) + c]; });
            }));
      });
    };
    if constexpr (whole > 0)
      crew.share(whole, [&](int which) SBPSAT_INLINED { some_groups(which * tile, Index<tile>{}); });
    if constexpr (groups % tile > 0) some_groups(whole * tile, Index<groups % tile>{});
  }
};

}  // namespace sbpsat::kernels::tetrahedra
