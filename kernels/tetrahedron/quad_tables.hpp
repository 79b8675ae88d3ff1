// The matrices of an operator on tetrahedra, as a GPU's quads read them.
#pragma once

#include "common/quad.hpp"
#include "reference/bernstein.hpp"
#include "reference/symmetries.hpp"
#include "tetrahedron/shape.hpp"
#include "work.hpp"

namespace sbpsat::kernels::tetrahedra {

/// An entry, or zero beyond the matrix.
inline double padded(const DenseMatrix& matrix, int row, int column) {
  return row < matrix.rows() && column < matrix.columns() ? matrix(row, column) : 0;
}

/// For single_pass.hpp, if the shape takes it. A *slope* is a Bernstein coefficient of a derivative.
template <class Shape, bool = Shape::is_polynomial>
struct SinglePassTables {
  void fill(const ReferenceElement& /*element*/) {}
};
template <class Shape>
struct SinglePassTables<Shape, true> {
  template <int Outputs, int Inputs>
  using Matrix = QuadMatrix<typename Shape::Number, Outputs, Inputs>;
  static constexpr int axes = Shape::axes, node_registers = registers_for(Shape::nodes),
                       point_registers = registers_for(Shape::per_facet);
  using Low = BernsteinMaps<Shape::degree - 1>;
  static constexpr int slope_registers = registers_for(Low::count);
  /// A product gives two registers at once. If a facet's points need more, its fewer slopes come first.
  static constexpr bool has_facet_slopes = point_registers > 2;
  static constexpr int flux_registers = has_facet_slopes ? registers_for(Low::per_facet) : point_registers;

  /// Ĥ times the slopes, and the slopes' transpose. Register `axes` k + a is register k of axis a.
  Matrix<axes * slope_registers, node_registers> gradient;
  Matrix<node_registers, axes * slope_registers> divergence;
  /// From a jump: the penalty at the points, and then the lift against the slopes.
  Matrix<point_registers + slope_registers, point_registers> of_jump[Shape::facets];
  /// B̂ R D on facet 0, along each axis, in one step or two.
  Matrix<flux_registers, node_registers> flux[axes];
  Matrix<point_registers, flux_registers> flux_at_points;

  void fill(const ReferenceElement& element) {
    const detail::BernsteinOperator all(element);
    constexpr Low low{};
    const auto slope = [&](int axis, int b, int i) {
      if (b >= Low::count || i >= Shape::nodes) return 0.0;
      return all.from_nodes(low.above[b][axis + 1], i) - all.from_nodes(low.above[b][0], i);
    };
    const auto axis_of = [](int row) { return row / quad_size % axes; };
    const auto slope_of = [](int row) { return row / quad_size / axes * quad_size + row % quad_size; };
    gradient.fill([&](int row, int i) {
      double sum = 0;
      for (int b = 0; b < Low::count; ++b)
        sum += padded(all.slope_mass, slope_of(row), b) * slope(axis_of(row), b, i);
      return sum;
    });
    divergence.fill([&](int i, int row) { return slope(axis_of(row), slope_of(row), i); });
    for (int f = 0; f < Shape::facets; ++f)
      of_jump[f].fill([&](int row, int k) {
        const int b = row - quad_size * point_registers;
        for (int a = 0; a < Low::per_facet; ++a)
          if (low.on_facet[a][f] == b) return padded(all.slope_trace, k, a);
        return b < 0 ? padded(all.penalty, row, k) : 0;
      });
    for (int axis = 0; axis < axes; ++axis)
      flux[axis].fill([&](int row, int i) {
        double sum = 0;
        for (int a = 0; a < Low::per_facet; ++a)
          sum += (has_facet_slopes ? (row == a ? 1 : 0) : padded(all.slope_trace, row, a)) *
                 slope(axis, low.on_facet[a][0], i);
        return sum;
      });
    flux_at_points.fill([&](int k, int a) { return padded(all.slope_trace, k, a); });
  }
};

template <class Shape>
struct QuadTables {
  using Number = typename Shape::Number;
  template <int Outputs, int Inputs>
  using Matrix = QuadMatrix<Number, Outputs, Inputs>;
  static constexpr int nodes = Shape::nodes, points = Shape::per_facet, axes = Shape::axes,
                       facets = Shape::facets;
  /// The nodes that are gathered for a facet: those that R reads, or for the single pass all.
  static constexpr int gathered = Shape::is_polynomial ? nodes : Shape::near_nodes;
  static constexpr int node_registers = registers_for(nodes), point_registers = registers_for(points),
                       gathered_registers = registers_for(gathered);
  static constexpr int products =
      Shape::picks ? 1 : facets;       ///< where R only picks, its matrices are not used
  static constexpr bool fits = false;  ///< in constant memory

  /// What concerns eight nodes, which are two registers. Register `axes` k + a of a field is register k of
  /// its axis a.
  struct Tile {
    Matrix<2 * axes, node_registers> gradient;    ///< Q
    Matrix<node_registers, 2 * axes> divergence;  ///< Qᵀ
    Matrix<2, point_registers> lift[products];    ///< R_fᵀ B̂
    Matrix<point_registers, 2> trace[products];   ///< B̂ R_f
  };
  Tile tiles[(node_registers + 1) / 2];
  /// Not a constant, so that a loop over one tile stays a loop. Merged with the rest it would spill.
  int whole_tiles = node_registers / 2;
  Matrix<point_registers, gathered_registers> extrapolation;  ///< R_0
  Matrix<node_registers, point_registers> from_facet[products];
  SinglePassTables<Shape> single;
  Number facet_weights[quad_size * point_registers], inverse_weights[nodes];

  /// By turn (work.hpp): the element's corners and gathered nodes, in the order in which its facet is facet 0
  /// and lies as the other side's does.
  std::uint8_t corners[Link::turns][facets], turned[Link::turns][quad_size * gathered_registers];
  std::uint8_t facing[Shape::orientations][quad_size * point_registers];  ///< as in Shape
  std::int8_t point_of[nodes][facets];  ///< if R picks: a node's number on each facet, or -1

  SBPSAT_INLINE const QuadTables& fast() const { return *this; }

  void fill(int /*lanes*/) {
    const ReferenceElement& element = checked_reference<Shape>();
    std::vector<int> near;
    for (int i = 0; i < nodes; ++i) {
      if (gathered == nodes || Shape::maps.near_number[i][0] >= 0) near.push_back(i);
      inverse_weights[i] = static_cast<Number>(1 / element.weights[i]);
      std::copy_n(Shape::maps.near_number[i], facets, point_of[i]);
    }
    std::copy_n(element.facet_weights.begin(), points, facet_weights);
    fill_turns(near);

    const auto r = [&](int f, int k, int i) {
      return k < points ? padded(element.extrapolation, f * points + k, i) : 0;
    };
    const auto b_r = [&](int f, int k, int i) {
      return k < points ? element.facet_weights[k] * r(f, k, i) : 0;
    };
    extrapolation.fill([&](int k, int l) { return l < gathered ? r(0, k, near[l]) : 0; });
    for (int f = 0; f < products; ++f) from_facet[f].fill([&](int i, int k) { return r(f, k, i); });
    for (int first = 0; first < nodes; first += 8) {
      Tile& tile = tiles[first / 8];
      const auto q = [&](int row, int j) {
        return padded(element.q(row / quad_size % axes),
                      first + row / quad_size / axes * quad_size + row % quad_size, j);
      };
      tile.gradient.fill(q);
      tile.divergence.fill([&](int j, int row) { return q(row, j); });
      for (int f = 0; f < products; ++f) {
        tile.lift[f].fill([&](int i, int k) { return b_r(f, k, first + i); });
        tile.trace[f].fill([&](int k, int i) { return b_r(f, k, first + i); });
      }
    }
    single.fill(element);
  }

 private:
  void fill_turns(const std::vector<int>& near) {
    for (int turn = 0; turn < Link::turns; ++turn) {
      const int f = turn / Shape::orientations, orientation = turn % Shape::orientations;
      std::array<int, facets> order{f};
      for (int k = 0; k < 3; ++k)
        order[1 + detail::orientations[orientation][k]] = detail::tetrahedron.facet_corner(f, k);
      std::copy(order.begin(), order.end(), corners[turn]);
      for (int l = 0; l < gathered; ++l)
        turned[turn][l] = static_cast<std::uint8_t>(Shape::list.image(near[l], order));
      std::copy_n(Shape::facing[orientation].begin(), points, facing[orientation]);
    }
  }
};

}  // namespace sbpsat::kernels::tetrahedra
