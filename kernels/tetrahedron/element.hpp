// A block of tetrahedra as a CPU's passes see it. Its values are in its crew's rows.
#pragma once

#include "element/update.hpp"
#include "tetrahedron/bernstein.hpp"

namespace sbpsat::kernels::tetrahedra {

/// Unrolled, it reads each entry of the factor once, and its sums do not wait for each other.
template <class Lanes, int Nodes>
__attribute__((noinline)) void solve_in_place(const float* factors, std::ptrdiff_t block,
                                              typename Lanes::Real* __restrict rows) {
  const auto result = solve_in_registers<Lanes>(
      factors, block, 0, generate<Nodes>([&](int i) SBPSAT_INLINED { return rows[i]; }));
  repeat<Nodes>([&](int i) SBPSAT_INLINED { rows[i] = result[i]; });
}

/// Whether SIMD lanes take a block through bernstein.hpp.
template <class Shape, class Number>
bool takes_bernstein(const Coefficients<Number>& op, int block) {
  return Shape::is_polynomial && op.blocks[block].kind == ElementClass::constant && op.sat.c == 0;
}

/// With Bernstein's algebra, the exchange holds the unknowns and then the volume term in that basis.
template <class Crew, class ShapeType, bool IsBernstein = false>
struct Tetrahedron {
  using Shape = ShapeType;
  using Lanes = typename Crew::Lanes;
  using Number = typename Lanes::Number;
  using Real = typename Lanes::Real;
  using Nodal = Algebra<Crew, Shape>;
  using Bernstein = BernsteinAlgebra<Crew, Shape>;
  using Row = WorkRows<Shape>;
  static constexpr int nodes = Shape::nodes, facets = Shape::facets, per_facet = Shape::per_facet;

  const Tables<Shape>& tables;
  const Crew crew;

  template <class Exchange>
  SBPSAT_INLINE void trace(const Rows<Lanes>& u, const Exchange& exchange) const {
    const auto out = [&](int k, int f, Real sum) SBPSAT_INLINED { exchange.set_trace(f, k, sum); };
    if constexpr (IsBernstein) {
      Bernstein{crew, tables.bernstein}.from_nodes(u, exchange.volume(), out);
    } else if constexpr (SectorTables<Shape>::has_extrapolation) {
      Nodal{crew, tables}.half_turns().extrapolate(u, out);
    } else {
      const Nodal algebra{crew, tables};
      crew.share(Index<Shape::near_nodes>{}, [&](int l) SBPSAT_INLINED {
        repeat<facets>(
            [&](int f) SBPSAT_INLINED { crew[Row::near + facets * l + f] = u[Shape::maps.near_node[l][f]]; });
      });
      algebra.extrapolate(out);
    }
  }
  template <class Exchange>
  SBPSAT_INLINE auto unknowns([[maybe_unused]] const Rows<Lanes>& u,
                              [[maybe_unused]] const Exchange& exchange) const {
    if constexpr (IsBernstein) {
      return exchange.volume();
    } else {
      return u;
    }
  }

  template <class Exchange>
  SBPSAT_INLINE auto algebra(const Coefficients<Number>& op, std::ptrdiff_t block, int lane,
                             const Exchange& /*exchange*/) const {
    const Block& info = op.blocks[block];
    const Number* tensor = Rows<Lanes>(op.tensors, info.tensor[static_cast<int>(info.kind)], lane).first;
    if constexpr (IsBernstein) {
      return Bernstein{crew, tables.bernstein, tensor};
    } else {
      return Nodal{crew,
                   tables,
                   {tensor, has_nodal_tensors(info.kind), op.factor,
                    static_cast<int>(block) * nodes * Lanes::width + lane}};
    }
  }

  template <class Sat, class Jump>
  SBPSAT_INLINE typename Nodal::OnFacet add_tau(const Sat& sat, int f, const Jump& jump,
                                                const typename Nodal::OnFacet& phi) const {
    crew.share(Index<per_facet>{}, [&](int k) SBPSAT_INLINED {
      phi[k] += tables.facet_weights[k] * sat.tau()[sat.tau_is_by_facet() ? f : f * per_facet + k] * jump(k);
    });
    return phi;
  }

  /// The result is in the crew's first rows.
  template <class Exchange>
  SBPSAT_INLINE Crew to_nodes(const Exchange& exchange) const {
    if constexpr (IsBernstein) {
      Bernstein{crew, tables.bernstein}.to_nodes(exchange.volume());
    } else if constexpr (SectorTables<Shape>::has_extrapolation) {
      Nodal{crew, tables}.half_turns().extrapolate_back(
          [&](int k, int f) SBPSAT_INLINED { return exchange.phi_jump(f)(k); },
          [&, volume = exchange.volume()](int i, Real sum) SBPSAT_INLINED { crew[i] = volume[i] + sum; });
    } else {
      const Nodal algebra{crew, tables};
      algebra.template extrapolate_back<false>([&](int f) SBPSAT_INLINED { return exchange.phi_jump(f); });
      crew.share(Index<nodes>{}, [&, volume = exchange.volume()](int i) SBPSAT_INLINED {
        Real sum = volume[i];
        repeat<facets>([&](int f) SBPSAT_INLINED {
          if (const int row = algebra.near_row(i, f); Nodal::exists(row)) sum += crew[row];
        });
        crew[i] = sum;
      });
    }
    return crew;
  }

  SBPSAT_INLINE Crew work_rows() const { return crew; }
  /// Multiplies the first rows by L⁻ᵀ L⁻¹.
  SBPSAT_INLINE void solve_block(const float* factors, std::ptrdiff_t block, int lane,
                                 const Crew& /*r*/) const {
    if constexpr (nodes <= 24) return solve_in_place<Lanes, nodes>(factors, block, &crew[0]);
    const Rows<Lanes, const float> factor(factors, block * (nodes * (nodes + 1) / 2), lane);
    crew.share(nodes, [&](int i) SBPSAT_INLINED {
      Real sum{};
      SBPSAT_ROLLED
      for (int j = 0; j <= i; ++j) sum += factor[i * (i + 1) / 2 + j] * crew[j];
      crew[nodes + i] = sum;
    });
    crew.share(nodes, [&](int j) SBPSAT_INLINED {
      Real sum{};
      SBPSAT_ROLLED
      for (int i = j, at = j * (j + 3) / 2; i < nodes; at += ++i) sum += factor[at] * crew[nodes + i];
      crew[j] = sum;
    });
  }
};

}  // namespace sbpsat::kernels::tetrahedra
