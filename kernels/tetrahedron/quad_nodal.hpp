// A quad's algebra of a tetrahedron at its nodes, for element/formula.hpp. The gradient and the lifts are
// kept times Ĥ, and the tensor over it. They would not fit in the registers, so it takes eight nodes at a
// time, from their gradient to their part of the volume term and of each φ.
#pragma once

#include "exchange/gather.hpp"
#include "tetrahedron/frame.hpp"

namespace sbpsat::kernels::tetrahedra {

template <class ShapeType>
struct QuadAlgebra {
  using Shape = ShapeType;
  using Number = typename Shape::Number;
  using Lanes = ThreadLanes<Number, 1>;
  using Tables = QuadTables<Shape>;
  using Nodal = QuadVector<Number, Tables::node_registers>;
  using OnFacet = QuadVector<Number, Tables::point_registers>;
  static constexpr int nodes = Shape::nodes, axes = Shape::axes, facets = Shape::facets;

  const Quad& quad;
  const Tables& tables;
  NodalTensors<Lanes> tensors;

  static SBPSAT_INLINE const Number* gradient(const Rows<Lanes>& u) { return u.first; }

  /// Returns the volume term.
  template <class Jump, class InVolume, class AtFacet, class FromOthers, class SetPhi>
  SBPSAT_INLINE Nodal fluxes(const Number* u, const Jump& jump, const InVolume& in_volume,
                             const AtFacet& on_facet, bool is_wide, const FromOthers& from_others,
                             const SetPhi& set_phi) const {
    const auto fields = fields_of(in_volume, on_facet, is_wide, from_others);
    Sums sums;
    if constexpr (Tables::node_registers > 1) {
      SBPSAT_ROLLED
      for (int tile = 0; tile < tables.whole_tiles; ++tile) add_tile<2>(tile, u, jump, fields, set_phi, sums);
    }
    if constexpr (Tables::node_registers % 2 == 1)
      add_tile<1>(Tables::node_registers / 2, u, jump, fields, set_phi, sums);
    if constexpr (!Shape::picks) each<facets>([&](auto f) SBPSAT_INLINED { set_phi(f, sums.phi[f]); });
    return sums.volume;
  }
  static SBPSAT_INLINE Nodal divergence(const Nodal& volume) { return volume; }

 private:
  struct Sums {
    Nodal volume;
    OnFacet phi[Tables::products];
  };

  template <int Registers, class Jump, class Fields, class SetPhi>
  SBPSAT_INLINE void add_tile(int tile, const Number* u, const Jump& jump, const Fields& fields,
                              const SetPhi& set_phi, Sums& sums) const {
    const typename Tables::Tile& matrices = tables.tiles[tile];
    QuadVector<Number, axes * Registers> field;
    QuadVector<Number, Registers> lifts[facets];  // and then what each facet traces
    quad.add_product(
        matrices.gradient, [&](QuadEntry j) SBPSAT_INLINED { return u[within<nodes>(j)]; }, field);
    detail::hold_loads();
    if constexpr (!Shape::picks)
      repeat<facets>([&](int f) SBPSAT_INLINED {
        quad.add_product(
            matrices.lift[f], [values = jump(f)](QuadEntry k) SBPSAT_INLINED { return values[k]; }, lifts[f]);
      });

    quad.entries<Registers>([&](QuadEntry at) SBPSAT_INLINED {
      detail::hold_loads();
      const int node = 8 * tile + at, i = node < nodes ? node : nodes - 1;
      const auto along = [&](int a) SBPSAT_INLINED { return QuadEntry{at.member, axes * at.index + a}; };
      const auto point = [&](int f) SBPSAT_INLINED { return FacetPoint{f, tables.point_of[i][f]}; };
      const auto is_near = [&](int f) SBPSAT_INLINED {
        return node < nodes && !quad.is_idle && point(f).point >= 0;
      };
      const auto lift = [&](int f) SBPSAT_INLINED -> Number {
        if constexpr (Shape::picks) {
          return is_near(f) ? tables.facet_weights[point(f).point] * jump(point(f)) : 0;
        } else {
          return lifts[f][at];
        }
      };
      fields.at_node(
          tensors.at(i, tables.inverse_weights),
          Vec3<Number>{field[along(0)], field[along(1)], field[along(2)]}, generate<facets>(lift),
          [&](int a, Number value) SBPSAT_INLINED { field[along(a)] = value; }, [](int) { return true; },
          [&](int f, Number value) SBPSAT_INLINED {
            if constexpr (Shape::picks) {
              if (is_near(f)) set_phi(point(f), tables.facet_weights[point(f).point] * value);
            } else {
              lifts[f][at] = value;
            }
          });
    });

    detail::hold_loads();
    quad.add_part<axes * Registers>(
        matrices.divergence, [&](QuadEntry at) SBPSAT_INLINED { return field[at]; }, sums.volume);
    if constexpr (!Shape::picks)
      repeat<facets>([&](int f) SBPSAT_INLINED {
        quad.add_part<Registers>(
            matrices.trace[f], [&](QuadEntry at) SBPSAT_INLINED { return lifts[f][at]; }, sums.phi[f]);
      });
    detail::hold_loads();
  }
};

}  // namespace sbpsat::kernels::tetrahedra
