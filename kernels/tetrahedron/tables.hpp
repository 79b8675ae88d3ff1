#pragma once

#include <algorithm>

#include "reference/bernstein.hpp"
#include "support/backend.hpp"
#include "tetrahedron/half_turns.hpp"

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

/// The matrices of an operator on tetrahedra, as a CPU reads them.
template <class Shape>
struct Tables {
  using Number = typename Shape::Number;
  static constexpr int nodes = Shape::nodes, near = Shape::near_nodes, points = Shape::per_facet;
  static constexpr bool fits = false;  ///< in a GPU's constant memory

  SectorTables<Shape> sectors;
  Number r[Shape::picks ? 1 : points][Shape::picks ? 1 : near];  ///< R_0, on its near nodes
  Number facet_weights[points], inverse_weights[nodes];
  BernsteinTables<Shape> bernstein;

  SBPSAT_INLINE const Tables& fast() const { return *this; }

  void fill(int /*lanes*/) {
    const ReferenceElement& element = checked_reference<Shape>();
    std::copy_n(element.facet_weights.begin(), points, facet_weights);
    for (int i = 0; i < nodes; ++i) inverse_weights[i] = 1 / element.weights[i];
    sectors.fill(element);
    if constexpr (!Shape::picks)
      for (int k = 0; k < points; ++k)
        for (int l = 0; l < near; ++l) r[k][l] = element.extrapolation(k, Shape::maps.near_node[l][0]);
    bernstein.fill(element);
  }
};

}  // namespace sbpsat::kernels::tetrahedra
