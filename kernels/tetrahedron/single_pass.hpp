// A whole apply in one pass, for a tetrahedron with a constant Λ̂, a compact SAT, and nodes that hold just the
// polynomials. There φ is a few fixed matrices times numbers, so an element finds its neighbour's φ itself,
// from the u that it has gathered. Each facet is turned into facet 0, on both sides, and one product serves
// both.
#pragma once

#include "element/formula.hpp"
#include "element/sat_numbers.hpp"
#include "tetrahedron/quad_element.hpp"

namespace sbpsat::kernels::tetrahedra {

template <class Shape>
class SinglePass {
 public:
  using Number = typename Shape::Number;
  using Element = QuadTetrahedron<Shape>;

  SBPSAT_INLINE SinglePass(const Element& element, const Job<Number>& job, std::ptrdiff_t position)
      : element_(element), quad_(element.crew), tables_(element.tables), job_(job), position_(position) {}

  SBPSAT_INLINE void run() const {
    // Member f works out the numbers of facet f.
    const auto numbers = quad_.spread([&](int f) SBPSAT_INLINED { return numbers_of(f); });
    Field field;
    typename Element::Nodal residual;
    each<facets>([&](auto f) SBPSAT_INLINED { add_facet(f, numbers, field, residual); });

    quad_.add_product(
        tables_.single.gradient,
        [u = job_.u + position_ * nodes](QuadEntry i) SBPSAT_INLINED { return u[within<nodes>(i)]; }, field);
    const auto tensor = tensor_at<Lanes>(Element::tensor_of(job_.op, position_), Number{1});
    quad_.add_product(
        tables_.single.divergence,
        [&](QuadEntry at) SBPSAT_INLINED {
          return dot(tensor[at.index % axes], vector_at(field, {at.member, at.index / axes}));
        },
        residual);
    update_rows(element_, job_, position_, 0, residual);
  }

 private:
  using Lanes = typename Element::Lanes;
  using Single = SinglePassTables<Shape>;
  using Facet = GatheredFacet<Shape>;
  using OnFacet = typename Element::OnFacet;
  using Sat = SatNumbers<Lanes, Shape::facets>;
  static constexpr int nodes = Shape::nodes, axes = Shape::axes, facets = Shape::facets,
                       points = Shape::per_facet, point_registers = Single::point_registers;
  using Field = QuadVector<Number, axes * Single::slope_registers>;

  /// One facet's numbers, as the formula's `sat` of a facet 0.
  struct Turned {
    const Sat& sat;
    int f;
    SBPSAT_INLINE Number s(int /*facet*/) const { return sat.s(f); }
    SBPSAT_INLINE Number t(int /*facet*/) const { return sat.t(f); }
    SBPSAT_INLINE Number p(int /*facet*/) const { return sat.p(f); }
  };
  /// The formula's fields are linear in the gradient and the lift, so their values for a unit of each are the
  /// factors.
  struct Side {
    Values<Number, axes> of_gradient;  ///< in φ
    Number of_lift, in_volume;
  };
  struct Numbers {
    Side own, other;
  };

  SBPSAT_INLINE Side side_of(std::ptrdiff_t position, int turn) const {
    const int f = turn / Shape::orientations;
    const auto tensor = tensor_at<Lanes>(Element::tensor_of(job_.op, position), Number{1});
    // n̂_c · Λ̂ n̂_f for each corner c. Turned, the conormal is minus three of them.
    const auto of_facet = [&](auto e) SBPSAT_INLINED { return conormal(e, tensor); };
    const Vec3<Number> flux = f == 0   ? of_facet(Index<0>{})
                              : f == 1 ? of_facet(Index<1>{})
                              : f == 2 ? of_facet(Index<2>{})
                                       : of_facet(Index<3>{});
    const Number first = flux.x + flux.y + flux.z;
    const auto turned = generate<axes>([&](int a) SBPSAT_INLINED {
      const int corner = tables_.corners[turn][a + 1];
      return corner == 0 ? -first : corner == 1 ? flux.x : corner == 2 ? flux.y : flux.z;
    });

    const Sat all(job_.op.sat, position, 0);
    const Turned sat{all, f};
    const Index<0> facet;
    const Number of_gradient = facet_field(sat, facet, Number{1}, [](auto) { return Zero{}; });
    return {generate<axes>([&](int a) SBPSAT_INLINED { return of_gradient * turned[a]; }),
            (turned[0] + turned[1] + turned[2]) * facet_field(sat, facet, Zero{}, unit<Number>(facet)),
            volume_field<1>(sat, Zero{}, unit<Number>(facet))};
  }

  /// A ghost's φ is in memory, and so is that of a neighbour which takes the other passes.
  static SBPSAT_INLINE bool finds_other_phi(const Facet& facet) {
    return facet.has_neighbour() && !facet.link.is_stored();
  }
  SBPSAT_INLINE Numbers numbers_of(int f) const {
    const Facet facet(tables_, job_, position_, f);
    Numbers numbers{side_of(position_, Shape::orientations * f), {}};
    if (finds_other_phi(facet)) numbers.other = side_of(facet.other, facet.link.turn());
    numbers.own.of_lift += numbers.other.of_lift;
    return numbers;
  }

  static SBPSAT_INLINE Vec3<Number> vector_at(const Field& field, QuadEntry at) {
    const auto along = [&](int a) SBPSAT_INLINED { return field[{at.member, axes * at.index + a}]; };
    return {along(0), along(1), along(2)};
  }

  template <int F>
  SBPSAT_INLINE void add_facet(Index<F> f, const PerMember<Numbers>& numbers, Field& field,
                               typename Element::Nodal& residual) const {
    const Single& single = tables_.single;
    const Facet facet(tables_, job_, position_, f);
    const auto shared = [&](const auto& pick) SBPSAT_INLINED {
      return quad_.from(f, [&](int member) SBPSAT_INLINED { return pick(numbers[member]); });
    };
    typename Element::Nodal inside, outside;
    quad_.entries<Single::node_registers>([&](QuadEntry l) SBPSAT_INLINED {
      inside[l] = facet.inside(l);
      outside[l] = facet.outside(l);
    });
    OnFacet jump;
    quad_.add_product(
        tables_.extrapolation, [&](QuadEntry l) SBPSAT_INLINED { return inside[l] - outside[l]; }, jump);
    facet.meet_ghost(quad_, job_.keeps_boundary, jump);

    QuadVector<Number, Single::flux_registers> flux;
    repeat<axes>([&](int a) SBPSAT_INLINED {
      const Number own = shared([&](const Numbers&each) SBPSAT_INLINED { return each.own.of_gradient[a]; }),
                   other =
                       shared([&](const Numbers&each) SBPSAT_INLINED { return each.other.of_gradient[a]; });
      quad_.add_product(
          single.flux[a], [&](QuadEntry l) SBPSAT_INLINED { return own * inside[l] - other * outside[l]; },
          flux);
    });
    OnFacet phi;  // less the neighbour's
    if constexpr (Single::has_facet_slopes) {
      quad_.add_product(
          single.flux_at_points, [&](QuadEntry a) SBPSAT_INLINED { return flux[a]; }, phi);
    } else {
      phi = flux;
    }

    QuadVector<Number, point_registers + Single::slope_registers> of_jump;
    quad_.add_product(
        single.of_jump[f], [&](QuadEntry k) SBPSAT_INLINED { return jump[k]; }, of_jump);
    const Number of_lift = shared([](const Numbers&each) SBPSAT_INLINED { return each.own.of_lift; }),
                 in_volume = shared([](const Numbers&each) SBPSAT_INLINED { return each.own.in_volume; });
    quad_.entries<point_registers>([&](QuadEntry k) SBPSAT_INLINED { phi[k] += of_lift * of_jump[k]; });
    quad_.entries<Single::slope_registers>([&](QuadEntry b) SBPSAT_INLINED {
      const Vec3<Number> sum =
          vector_at(field, b) + times_normal(f, in_volume * of_jump[{b.member, point_registers + b.index}]);
      field[{b.member, axes * b.index}] = sum.x;
      field[{b.member, axes * b.index + 1}] = sum.y;
      field[{b.member, axes * b.index + 2}] = sum.z;
    });
    if (job_.op.sat.tau != nullptr) add_tau(f, facet, jump, phi);
    if (facet.link.is_ghost() || facet.link.is_stored()) meet_stored(facet, phi);
    quad_.add_product(
        tables_.from_facet[f], [&](QuadEntry k) SBPSAT_INLINED { return phi[k]; }, residual);
  }

  SBPSAT_INLINE void add_tau(int f, const Facet& facet, const OnFacet& jump, OnFacet& phi) const {
    if (const Sat own(job_.op.sat, position_, 0); own.has_tau()) phi = element_.add_tau(own, f, jump, phi);
    if (!finds_other_phi(facet)) return;
    if (const Sat other(job_.op.sat, facet.other, 0); other.has_tau())
      quad_.share(Index<points>{}, [&](QuadEntry k) SBPSAT_INLINED {
        phi[k] += element_.weighted_tau(other, facet.link.facet(), facet.facing(k)) * jump[k];
      });
  }

  /// So far `phi` is this side's alone.
  SBPSAT_INLINE void meet_stored(const Facet& facet, OnFacet& phi) const {
    const bool is_ghost = facet.link.is_ghost();
    Number* own = is_ghost ? facet.ghost() + 3 * points : facet.own_phi();
    const Number* other = facet.other_phi();
    quad_.share(Index<points>{}, [&](QuadEntry k) SBPSAT_INLINED {
      if (!is_ghost || job_.keeps_boundary) own[k] = phi[k];
      if (job_.op.is_coupled) phi[k] -= other[facet.facing(k)];
    });
  }

  const Element& element_;
  const Quad& quad_;
  const QuadTables<Shape>& tables_;
  const Job<Number>& job_;
  const std::ptrdiff_t position_;
};

}  // namespace sbpsat::kernels::tetrahedra
