// A CPU's algebra of a tetrahedron at its nodes, for element/formula.hpp. The gradient and the lifts are kept
// times Ĥ, and the tensor over it.
#pragma once

#include "common/crew.hpp"
#include "tetrahedron/frame.hpp"
#include "tetrahedron/tables.hpp"

namespace sbpsat::kernels::tetrahedra {

/// Where the work memory has what. Vectors that go through a product together are interleaved.
template <class Shape>
struct WorkRows {
  static constexpr int field = 0;                                  ///< [node][axis]
  static constexpr int near = field + Shape::axes * Shape::nodes;  ///< [near node][facet]
  static constexpr int points =
      Shape::picks ? near : near + Shape::facets * Shape::near_nodes;  ///< [point][facet]
  static constexpr int spare = near;  ///< for half_turns.hpp, while the facets' rows are not in use
  static constexpr int count =
      std::max(points + Shape::facet_nodes, spare + 4 * Shape::axes * SectorTables<Shape>::count);
  static constexpr int across = count;  ///< like `points`: the differences that SIMD lanes fetch
};

template <class Crew, class ShapeType>
struct Algebra {
  using Shape = ShapeType;
  using Lanes = typename Crew::Lanes;
  using Real = typename Lanes::Real;
  using Row = WorkRows<Shape>;
  static constexpr int nodes = Shape::nodes, axes = Shape::axes, facets = Shape::facets;

  /// The values are in the rows `field`.
  struct Field {};
  /// One facet's values, in the rows `points`.
  struct OnFacet {
    const Crew& crew;
    int facet;
    SBPSAT_INLINE Real& operator[](int k) const { return crew[Row::points + facets * k + facet]; }
  };

  const Crew& crew;
  const Tables<Shape>& tables;
  NodalTensors<Lanes> tensors{};

  /// R of the rows `near`, to `out(point, facet, value)`.
  template <class Out>
  SBPSAT_INLINE void extrapolate(const Out& out) const {
    if constexpr (Shape::picks) {
      crew.share(Index<Shape::per_facet>{}, [&](int k) SBPSAT_INLINED {
        repeat<facets>([&](int f) SBPSAT_INLINED { out(k, f, crew[Row::near + facets * k + f]); });
      });
    } else {
      multiply<Shape::per_facet, Shape::near_nodes, facets>(
          crew, [&](int k, int l) SBPSAT_INLINED { return tables.r[k][l]; }, crew.rows(Row::near), out);
    }
  }

  /// Rᵀ of `value(facet)(point)`, or of B̂ times that, to the rows `near`.
  template <bool IsWeighted, class Value>
  SBPSAT_INLINE void extrapolate_back(const Value& value) const {
    each<facets>([&](auto f) SBPSAT_INLINED {
      const auto of_facet = value(f);
      crew.share(Index<Shape::per_facet>{}, [&](int k) SBPSAT_INLINED {
        OnFacet{crew, f}[k] = IsWeighted ? tables.facet_weights[k] * of_facet(k) : of_facet(k);
      });
    });
    if constexpr (!Shape::picks) {
      multiply<Shape::near_nodes, Shape::per_facet, facets>(
          crew, [&](int l, int k) SBPSAT_INLINED { return tables.r[k][l]; }, crew.rows(Row::points),
          [&](int l, int f, Real sum) SBPSAT_INLINED { crew[Row::near + facets * l + f] = sum; });
    }
  }

  /// Node i's row among those `near`, or -1 if the facet does not read it.
  SBPSAT_INLINE int near_row(int i, int f) const {
    const int near_index =
        Shape::maps.near_number[i][f];  // NOLINT(bugprone-signed-char-misuse): it is a number
    return Shape::near_nodes < nodes && near_index < 0 ? -1 : Row::near + facets * near_index + f;
  }
  static SBPSAT_INLINE bool exists(int row) { return Shape::near_nodes == nodes || row >= 0; }

  SBPSAT_INLINE HalfTurns<Crew, Shape> half_turns() const { return {crew.rows(Row::spare), tables.sectors}; }

  SBPSAT_INLINE Vec3<Real> field(int i) const {
    return {crew[Row::field + axes * i], crew[Row::field + axes * i + 1], crew[Row::field + axes * i + 2]};
  }

  SBPSAT_INLINE Field gradient(const Rows<Lanes>& u) const {
    half_turns().gradient(u, [&](int i, const Vec3<Real>& value) SBPSAT_INLINED {
      crew[Row::field + axes * i] = value.x;
      crew[Row::field + axes * i + 1] = value.y;
      crew[Row::field + axes * i + 2] = value.z;
    });
    return {};
  }

  template <class Jump, class InVolume, class AtFacet, class FromOthers, class SetPhi>
  SBPSAT_INLINE Field fluxes(Field /*gradient*/, const Jump& jump, const InVolume& in_volume,
                             const AtFacet& on_facet, bool is_wide, const FromOthers& from_others,
                             const SetPhi& set_phi) const {
    extrapolate_back<true>(jump);
    const auto fields = fields_of(in_volume, on_facet, is_wide, from_others);
    crew.share(Index<nodes>{}, [&](int i) SBPSAT_INLINED { at_node(i, fields); });
    extrapolate([&](int k, int f, Real sum) SBPSAT_INLINED {
      OnFacet{crew, f}[k] = tables.facet_weights[k] * sum;
    });
    each<facets>([&](auto f) SBPSAT_INLINED { set_phi(f, OnFacet{crew, f}); });
    return {};
  }

  /// The result is in the first rows.
  SBPSAT_INLINE Crew divergence(Field /*flux*/) const {
    half_turns().divergence([&](int i) SBPSAT_INLINED { return field(i); },
                            [&](int i, Real sum) SBPSAT_INLINED { crew[i] = sum; });
    return crew;
  }

  /// Replaces the gradient by the flux, and the lifts by what the facets trace.
  template <class Fields>
  SBPSAT_INLINE void at_node(int i, const Fields& fields) const {
    const auto near = generate<facets>([&](int f) SBPSAT_INLINED { return near_row(i, f); });
    const auto lifts =
        generate<facets>([&](int f) SBPSAT_INLINED { return exists(near[f]) ? crew[near[f]] : Real{}; });
    fields.at_node(
        tensors.at(i, tables.inverse_weights), field(i), lifts,
        [&](int a, Real value) SBPSAT_INLINED { crew[Row::field + axes * i + a] = value; },
        [&](int f) SBPSAT_INLINED { return exists(near[f]); },
        [&](int f, Real value) SBPSAT_INLINED { crew[near[f]] = value; });
  }
};

}  // namespace sbpsat::kernels::tetrahedra
