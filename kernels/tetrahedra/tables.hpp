#pragma once

#include "reference/symmetries.hpp"
#include "support/backend.hpp"
#include "tetrahedra/shape.hpp"

namespace sbpsat::kernels::tetrahedra {

/// The matrices of an operator on tetrahedra.
template <class Shape>
struct Tables {
  static constexpr int nodes = Shape::nodes, near = Shape::near_nodes, points = Shape::per_facet;

  /// What all lanes read at once.
  struct Resident {
    double q[nodes][nodes];                                        ///< Q_ξ
    double r[Shape::picks ? 1 : points][Shape::picks ? 1 : near];  ///< R_0, on its near nodes
    double facet_weights[points], inverse_weights[nodes];
    typename Shape::Maps maps;
  };
  static constexpr bool fits = sizeof(Resident) <= detail::constant_memory_bytes;

  Resident resident;
  std::uint16_t facing[Shape::turns]
                      [points];  ///< where the neighbour has each point, from the start of its facet
  double zeros[points * detail::device_lanes];  ///< a facet's rows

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
    for (int turn = 0; turn < Shape::turns; ++turn) {
      const std::vector<int> others = detail::facing_points(element, turn);
      for (int k = 0; k < points; ++k) facing[turn][k] = static_cast<std::uint16_t>(others[k] * lanes);
    }
  }
};

}  // namespace sbpsat::kernels::tetrahedra
