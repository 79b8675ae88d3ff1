// The operations on a block that need no neighbour.
#pragma once

#include "geometry.hpp"
#include "interface.hpp"

namespace sbpsat::kernels {

/// values <- L⁻ᵀ L⁻¹ values.
template <class Lanes, int Nodes>
SBPSAT_INLINE void solve_block(const float* factors, std::ptrdiff_t block, int lane,
                               typename Lanes::Real (&values)[Nodes]) {
  using Real = typename Lanes::Real;
  const Rows<Lanes, const float> factor(factors, block * (Nodes * (Nodes + 1) / 2), lane);
  Real result[Nodes];
  repeat<Nodes>([&](int i) SBPSAT_INLINED {
    Real row[Nodes], sum = nothing<Real>();
    repeat<Nodes>([&](int j) SBPSAT_INLINED {
      if (j > i) return;
      row[j] = factor[i * (i + 1) / 2 + j];
      sum += row[j] * values[j];
    });
    result[i] = nothing<Real>();
    repeat<Nodes>([&](int j) SBPSAT_INLINED {
      if (j <= i) result[j] += row[j] * sum;
    });
  });
  repeat<Nodes>([&](int i) SBPSAT_INLINED { values[i] = result[i]; });
}

template <class Lanes, class Shape>
SBPSAT_INLINE void apply_part(const Part& part, std::ptrdiff_t block, int lane) {
  using Real = typename Lanes::Real;
  constexpr int nodes = Shape::nodes;
  const auto& tables = *static_cast<const Tables<Shape>*>(part.tables);
  const Rows<Lanes> in(
      part.in, block * (part.kind == Part::Kind::extrapolate_transpose ? Shape::facet_nodes : nodes), lane);
  const Rows<Lanes, double> out(
      part.out, block * (part.kind == Part::Kind::extrapolate ? Shape::facet_nodes : nodes), lane);
  const auto input = [&](int j) SBPSAT_INLINED { return in[j]; };
  const auto start = [](int) SBPSAT_INLINED { return Real{}; };
  const auto finish = [&](int i, Real sum) SBPSAT_INLINED { out.set(i, sum); };
  if (part.kind == Part::Kind::extrapolate) {
    multiply_extrapolation<Lanes, false>(tables, input, start, finish);
  } else if (part.kind == Part::Kind::extrapolate_transpose) {
    multiply_extrapolation<Lanes, true>(tables, input, start, finish);
  } else if (part.kind == Part::Kind::block_solve) {
    Real values[nodes];
    repeat<nodes>([&](int i) SBPSAT_INLINED { values[i] = part.alpha * in[i]; });
    solve_block<Lanes>(part.factor, block, lane, values);
    repeat<nodes>([&](int i) SBPSAT_INLINED { out.set(i, values[i]); });
  } else {
    const int first = part.mapping_offsets[block], modes = (part.mapping_offsets[block + 1] - first) / 2 - 1;
    const Rows<Lanes> weights(part.weights, block * nodes, lane);
    const Rows<Lanes, double> out_y(part.out_y, block * nodes, lane);
    Vec<Real> field[nodes];
    CurvedGeometry<Lanes, Shape>{tables, weights, {part.mapping, first, lane}, modes}.weak_gradient(in,
                                                                                                    field);
    repeat<nodes, Lanes::unroll_all>([&](int i) SBPSAT_INLINED {
      const Real inverse = 1.0 / (weights[i] > 0 ? weights[i] : Real{} + 1);  // padding has no weight
      out.set(i, inverse * field[i].x);
      out_y.set(i, inverse * field[i].y);
    });
  }
}

}  // namespace sbpsat::kernels
