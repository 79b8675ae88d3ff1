// The algebra of a tetrahedron with a constant Λ̂, in Bernstein's basis, for compact SATs. There a derivative
// is a difference of coefficients, and a facet has its own. Λ̂ meets only the polynomials below degree p.
// reference/bernstein.hpp has the matrices.
#pragma once

#include "tetrahedron/nodal.hpp"

namespace sbpsat::kernels::tetrahedra {

template <class Crew, class ShapeType>
struct BernsteinAlgebra {
  using Shape = ShapeType;
  using Lanes = typename Crew::Lanes;
  using Number = typename Lanes::Number;
  using Real = typename Lanes::Real;
  using Row = WorkRows<Shape>;
  using OnFacet = typename Algebra<Crew, Shape>::OnFacet;
  static constexpr int nodes = Shape::nodes, axes = Shape::axes, facets = Shape::facets,
                       points = Shape::per_facet;
  static constexpr BernsteinMaps<Shape::degree> full{};
  static constexpr BernsteinMaps<Shape::degree - 1> low{};
  static constexpr int weighted = Row::field + axes * low.count;  ///< rows like `field`

  /// The slopes are in the rows `field`, and the flux in those `weighted`.
  struct Field {};

  const Crew& crew;
  const BernsteinTables<Shape>& tables;
  const Number* tensor_rows = nullptr;

  /// Also gives the traces, to `out(point, facet, value)`. The coefficients are those of u less its first
  /// value, so that a large constant in u adds no round-off.
  template <class Out>
  SBPSAT_INLINE void from_nodes(const Rows<Lanes>& u, const Rows<Lanes, Number>& coefficients,
                                const Out& out) const {
    const Real level = u[0];
    repeat<nodes - 1>([&](int i) SBPSAT_INLINED { crew[i] = u[i + 1] - level; });
    multiply<nodes, nodes - 1, 1>(
        crew, [&](int a, int i) SBPSAT_INLINED { return tables.from_nodes[a][i + 1]; }, crew,
        [&](int a, int, Real sum) SBPSAT_INLINED { coefficients.set(a, sum); });
    repeat<full.per_facet * facets>([&](int at) SBPSAT_INLINED {
      crew[Row::near + at] = coefficients[full.on_facet[at / facets][at % facets]];
    });
    multiply<points, full.per_facet, facets>(
        crew, [&](int k, int a) SBPSAT_INLINED { return tables.trace[k][a]; }, crew.rows(Row::near),
        [&](int k, int f, Real sum) SBPSAT_INLINED { out(k, f, level + sum); });
  }

  /// The volume term and Rᵀ of the rows `across`, at the nodes, to the first rows.
  template <class Volume>
  SBPSAT_INLINE void to_nodes(const Volume& volume) const {
    multiply<full.per_facet, points, facets>(
        crew, [&](int a, int k) SBPSAT_INLINED { return tables.trace[k][a]; }, crew.rows(Row::across),
        [&](int a, int f, Real sum) SBPSAT_INLINED { crew[Row::near + facets * a + f] = sum; });
    auto sums = generate<nodes>([&](int a) SBPSAT_INLINED { return volume[a]; });
    repeat<full.per_facet * facets>([&](int at) SBPSAT_INLINED {
      sums[full.on_facet[at / facets][at % facets]] += crew[Row::near + at];
    });
    repeat<nodes>([&](int a) SBPSAT_INLINED { crew[nodes + a] = sums[a]; });
    multiply<nodes, nodes, 1>(
        crew, [&](int i, int a) SBPSAT_INLINED { return tables.from_nodes[a][i]; }, crew.rows(nodes),
        [&](int i, int, Real sum) SBPSAT_INLINED { crew[i] = sum; });
  }

  SBPSAT_INLINE Field gradient(const Rows<Lanes, Number>& coefficients) const {
    repeat<low.count * axes>([&](int at) SBPSAT_INLINED {
      const auto& above = low.above[at / axes];
      crew[Row::field + at] = coefficients[above[at % axes + 1]] - coefficients[above[0]];
    });
    return {};
  }

  /// The jumps are in the rows `across`. The formula's fields are linear in the gradient and the lifts, so
  /// their values for a unit of each are the factors.
  template <class Jump, class InVolume, class AtFacet, class FromOthers, class SetPhi>
  SBPSAT_INLINE Field fluxes(Field /*gradient*/, const Jump& /*jump*/, const InVolume& in_volume,
                             const AtFacet& on_facet, bool /*is_wide*/, const FromOthers& /*from_others*/,
                             const SetPhi& set_phi) const {
    const auto tensor = tensor_at<Lanes>(tensor_rows, Number{1});
    Values<Real, facets> of_lift;
    each<facets>([&](auto f) SBPSAT_INLINED {
      const Vec3<Real> flux = conormal(f, tensor),
                       of_gradient = on_facet(f, Number{1}, [](auto) { return Zero{}; }) * flux;
      of_lift[f] = dot(flux, times_normal(f, on_facet(f, Zero{}, unit<Number>(f))));
      repeat<low.per_facet>([&](int a) SBPSAT_INLINED {
        crew[Row::near + facets * a + f] = dot(of_gradient, vector_at(Row::field, low.on_facet[a][f]));
      });
    });
    multiply<points, points, facets>(
        crew, [&](int k, int l) SBPSAT_INLINED { return tables.penalty[k][l]; }, crew.rows(Row::across),
        [&](int k, int f, Real sum) SBPSAT_INLINED {
          OnFacet{crew, f}[k] = of_lift[f] * sum;
        });
    multiply<points, low.per_facet, facets>(
        crew, [&](int k, int a) SBPSAT_INLINED { return tables.slope_trace[k][a]; }, crew.rows(Row::near),
        [&](int k, int f, Real sum) SBPSAT_INLINED {
          OnFacet{crew, f}[k] += sum;
        });
    each<facets>([&](auto f) SBPSAT_INLINED { set_phi(f, OnFacet{crew, f}); });

    multiply<low.count, low.count, axes>(
        crew, [&](int a, int b) SBPSAT_INLINED { return tables.slope_mass[a][b]; }, crew.rows(Row::field),
        [&](int a, int axis, Real sum) SBPSAT_INLINED { crew[weighted + axes * a + axis] = sum; });
    multiply<low.per_facet, points, facets>(
        crew, [&](int a, int k) SBPSAT_INLINED { return tables.slope_trace[k][a]; }, crew.rows(Row::across),
        [&](int a, int f, Real sum) SBPSAT_INLINED { crew[Row::near + facets * a + f] = sum; });
    each<facets>([&](auto f) SBPSAT_INLINED {
      const Real factor = in_volume(Zero{}, unit<Number>(f));
      repeat<low.per_facet>([&](int a) SBPSAT_INLINED {
        const int b = low.on_facet[a][f];
        set_vector(b, vector_at(weighted, b) + times_normal(f, factor * crew[Row::near + facets * a + f]));
      });
    });
    repeat<low.count>([&](int a) SBPSAT_INLINED {
      const Vec3<Real> field = vector_at(weighted, a);
      set_vector(a, {dot(tensor[0], field), dot(tensor[1], field), dot(tensor[2], field)});
    });
    return {};
  }

  SBPSAT_INLINE Values<Real, nodes> divergence(Field /*flux*/) const {
    auto sums = empty_sums<Real, nodes>();
    repeat<low.count * axes>([&](int at) SBPSAT_INLINED {
      const auto& above = low.above[at / axes];
      sums[above[at % axes + 1]] += crew[weighted + at];
      sums[above[0]] -= crew[weighted + at];
    });
    return sums;
  }

  SBPSAT_INLINE Vec3<Real> vector_at(int first, int a) const {
    return {crew[first + axes * a], crew[first + axes * a + 1], crew[first + axes * a + 2]};
  }
  SBPSAT_INLINE void set_vector(int a, const Vec3<Real>& v) const {
    crew[weighted + axes * a] = v.x;
    crew[weighted + axes * a + 1] = v.y;
    crew[weighted + axes * a + 2] = v.z;
  }
};

}  // namespace sbpsat::kernels::tetrahedra
