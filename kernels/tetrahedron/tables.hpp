#pragma once

#include <algorithm>

#include "reference/bernstein.hpp"
#include "reference/polynomials.hpp"
#include "reference/symmetries.hpp"
#include "support/backend.hpp"
#include "tetrahedron/shape.hpp"

namespace sbpsat::kernels::tetrahedra {

/// A detail::BernsteinOperator, if the shape has one.
template <class Shape, bool = Shape::is_polynomial>
struct BernsteinTables {
  void fill(const ReferenceElement& /*element*/) {}
};
template <class Shape>
struct BernsteinTables<Shape, true> {
  static constexpr int p = Shape::degree, points = Shape::per_facet,
                       slopes = detail::tetrahedron.polynomials(p - 1);
  typename Shape::Number from_nodes[Shape::nodes][Shape::nodes],
      trace[points][detail::triangle.polynomials(p)],
      slope_trace[points][detail::triangle.polynomials(p - 1)], slope_mass[slopes][slopes],
      penalty[points][points];

  void fill(const ReferenceElement& element) {
    const detail::BernsteinOperator all(element);
    const auto copy = [](const DenseMatrix& from, auto& to) {
      for (int i = 0; i < from.rows(); ++i)
        std::copy_n(&from.values()[i * from.columns()], from.columns(), to[i]);
    };
    copy(all.from_nodes, from_nodes);
    copy(all.trace, trace);
    copy(all.slope_trace, slope_trace);
    copy(all.slope_mass, slope_mass);
    copy(all.penalty, penalty);
  }
};

/// The matrices of an operator on tetrahedra.
template <class Shape>
struct Tables {
  using Number = typename Shape::Number;
  static constexpr int nodes = Shape::nodes, near = Shape::near_nodes, points = Shape::per_facet;

  /// What all lanes read at once.
  struct Resident {
    Number q[nodes][nodes];                                        ///< Q_ξ
    Number r[Shape::picks ? 1 : points][Shape::picks ? 1 : near];  ///< R_0, on its near nodes
    Number facet_weights[points], inverse_weights[nodes];
    typename Shape::Maps maps;
  };
  static constexpr bool fits = sizeof(Resident) <= detail::constant_memory_bytes;

  Resident resident;
  std::uint16_t facing[Shape::orientations]
                      [points];  ///< where the neighbour has each point, from the start of its facet
  Number zeros[points * detail::device_lanes];  ///< a facet's rows on a GPU
  BernsteinTables<Shape> bernstein;

  SBPSAT_INLINE const Resident& fast() const {
    if constexpr (fits) {
      return detail::constant(resident);
    } else {
      return resident;
    }
  }

  void fill(int lanes) {
    const ReferenceElement& element = reference_element(Shape::family, Shape::degree, Shape::axes);
    const auto require = [](bool holds) {
      if (!holds) detail::give_up("a reference operator lacks the symmetry that the kernels count on");
    };
    require(element.node_count() == nodes && element.nodes_per_facet() == points);
    const typename Shape::Maps& maps = resident.maps = Shape::maps;
    std::copy_n(element.facet_weights.begin(), points, resident.facet_weights);
    for (int i = 0; i < nodes; ++i) {
      resident.inverse_weights[i] = 1 / element.weights[i];
      for (int j = 0; j < nodes; ++j) {
        resident.q[i][j] = element.q_xi(i, j);
        for (int a = 0; a < Shape::axes; ++a)
          require(std::abs(element.q(a)(maps.axis_node[i][a], maps.axis_node[j][a]) - element.q_xi(i, j)) <
                  1e-13);
      }
    }
    for (int k = 0; k < points; ++k)
      for (int l = 0; l < near; ++l) {
        const double entry = Shape::picks ? (k == l ? 1 : 0) : element.extrapolation(k, maps.near_node[l][0]);
        if constexpr (!Shape::picks) resident.r[k][l] = entry;
        for (int f = 0; f < Shape::facets; ++f)
          require(std::abs(element.extrapolation(f * points + k, maps.near_node[l][f]) - entry) < 1e-12);
      }
    for (int orientation = 0; orientation < Shape::orientations; ++orientation) {
      const std::vector<int> others = detail::facing_points(element, orientation);
      require(std::equal(others.begin(), others.end(), Shape::facing[orientation].begin()));
      for (int k = 0; k < points; ++k) facing[orientation][k] = static_cast<std::uint16_t>(others[k] * lanes);
    }
    bernstein.fill(element);
  }
};

}  // namespace sbpsat::kernels::tetrahedra
