// The exchange of a GPU's tetrahedra. An element reads its neighbours' u and extrapolates it itself, so no
// trace goes through memory but a ghost's. A slot has an element's φ and then its volume term.
#pragma once

#include "tetrahedron/quad_tables.hpp"

namespace sbpsat::kernels {

/// One facet of an element, with what lies across it.
template <class Shape>
class GatheredFacet {
 public:
  using Number = typename Shape::Number;
  using Tables = tetrahedra::QuadTables<Shape>;
  static constexpr int nodes = Shape::nodes, points = Shape::per_facet;

  SBPSAT_INLINE GatheredFacet(const Tables& tables, const Job<Number>& job, std::ptrdiff_t position, int f)
      : link{job.slots.orientations[Shape::facets * position + f]},
        other(job.slots.neighbours[Shape::facets * position + f]),
        tables_(tables),
        job_(job),
        position_(position),
        f_(f),
        inside_(job.u + position * nodes),
        outside_(has_neighbour() ? job.u + other * nodes : inside_),
        turned_(tables.turned[has_neighbour() ? link.turn() : 0]) {}

  const Link link;
  const std::ptrdiff_t other;  ///< the neighbour's position, or the ghost's number

  SBPSAT_INLINE bool has_neighbour() const { return job_.op.is_coupled && !link.is_ghost(); }
  SBPSAT_INLINE bool has_ghost() const { return job_.op.is_coupled && link.is_ghost(); }

  /// u at a gathered node, on this side and on the other. Where no neighbour counts, that is zero.
  SBPSAT_INLINE Number inside(int node) const {
    return inside_[tables_.turned[Shape::orientations * f_][node]];
  }
  SBPSAT_INLINE Number outside(int node) const {
    const Number value = outside_[turned_[node]];  // with a branch, the loads would wait for each other
    return has_neighbour() ? value : 0;
  }

  /// A point as the other side counts it.
  SBPSAT_INLINE int facing(int k) const { return tables_.facing[link.orientation()][k]; }
  /// A ghost has its trace and φ, and then those of the facet that it faces.
  SBPSAT_INLINE Number* ghost() const { return job_.slots.values + other * 4 * points; }
  SBPSAT_INLINE Number* own_phi() const { return slot_of(job_.slots, position_) + f_ * points; }
  /// Where the other side has stored its φ.
  SBPSAT_INLINE const Number* other_phi() const {
    return link.is_ghost() ? ghost() + points : slot_of(job_.slots, other) + link.facet() * points;
  }

  /// Takes R of `inside` less `outside` to the jump.
  SBPSAT_INLINE void meet_ghost(const Quad& quad, bool keeps_trace,
                                QuadVector<Number, Tables::point_registers>& trace) const {
    if (!link.is_ghost()) return;
    quad.share(Index<points>{}, [&](QuadEntry k) SBPSAT_INLINED {
      if (keeps_trace) ghost()[2 * points + k] = trace[k];
      if (has_ghost()) trace[k] -= ghost()[facing(k)];
    });
  }

  static SBPSAT_INLINE Number* slot_of(const Slots<Number>& slots, std::ptrdiff_t position) {
    return slots.values + (slots.starts == nullptr
                               ? slots.first_slot + position * (Shape::facet_nodes + nodes)
                               : slots.starts[position]);
  }

 private:
  const Tables& tables_;
  const Job<Number>& job_;
  const std::ptrdiff_t position_;
  const int f_;
  const Number *const inside_, *const outside_;
  const std::uint8_t* const turned_;
};

/// Where R only picks, an algebra takes a facet point by point, and it needs no registers.
struct FacetPoint {
  int facet, point;
};

template <class Shape>
class GatherExchange {
 public:
  using Number = typename Shape::Number;
  using Tables = tetrahedra::QuadTables<Shape>;
  using Facet = GatheredFacet<Shape>;
  using OnFacet = QuadVector<Number, Tables::point_registers>;
  static constexpr int points = Shape::per_facet;

  SBPSAT_INLINE GatherExchange(const Tables& tables, const Quad& quad, const Job<Number>& job, int position)
      : tables_(tables), quad_(quad), job_(job), position_(position) {}

  SBPSAT_INLINE Facet facet(int f) const { return {tables_, job_, position_, f}; }

  /// It also gives each ghost the trace that faces it, which is all that a pass of traces has to do. The
  /// difference comes before the extrapolation, which so serves both sides.
  SBPSAT_INLINE void fetch_traces() const {
    repeat<Shape::facets>([&](int f) SBPSAT_INLINED {
      const Facet side = facet(f);
      if constexpr (Shape::picks) {
        if (side.link.is_ghost())
          quad_.share(Index<points>{},
                      [&](int k) SBPSAT_INLINED { side.ghost()[2 * points + k] = side.inside(k); });
      } else {
        OnFacet jump;
        quad_.add_product(
            tables_.extrapolation, [&](int l) SBPSAT_INLINED { return side.inside(l) - side.outside(l); },
            jump);
        side.meet_ghost(quad_, true, jump);
        if constexpr (parks_jumps) {
          quad_.share(Index<points>{}, [&](QuadEntry k) SBPSAT_INLINED { side.own_phi()[k] = jump[k]; });
        } else {
          jumps_[f] = jump;
        }
        detail::hold_loads();
      }
    });
  }
  SBPSAT_INLINE OnFacet jump(int f) const {
    if constexpr (parks_jumps) {
      OnFacet parked;
      quad_.share(Index<points>{}, [&, phi = volume() - Shape::facet_nodes + f * points](QuadEntry k)
                                       SBPSAT_INLINED { parked[k] = phi[k]; });
      return parked;
    } else {
      return jumps_[f];
    }
  }
  SBPSAT_INLINE Number jump(FacetPoint at) const {
    const Facet side = facet(at.facet);
    return side.inside(at.point) -
           (side.has_ghost() ? side.ghost()[side.facing(at.point)] : side.outside(at.point));
  }

  SBPSAT_INLINE void set_phi(int f, const OnFacet& phi) const {
    const Facet side = facet(f);
    quad_.share(Index<points>{}, [&](QuadEntry k) SBPSAT_INLINED { store_phi(side, k, phi[k]); });
  }
  SBPSAT_INLINE void set_phi(FacetPoint at, Number phi) const { store_phi(facet(at.facet), at.point, phi); }

  static SBPSAT_INLINE bool needs_volume() { return true; }
  SBPSAT_INLINE Number* volume() const { return Facet::slot_of(job_.slots, position_) + Shape::facet_nodes; }
  SBPSAT_INLINE void set_volume(const QuadVector<Number, Tables::node_registers>& values) const {
    quad_.share(Index<Shape::nodes>{},
                [&, out = volume()](QuadEntry i) SBPSAT_INLINED { out[i] = values[i]; });
  }

  SBPSAT_INLINE void fetch_phi() const {}
  /// This side's φ less the neighbour's, as a function of the point.
  SBPSAT_INLINE auto phi_jump(int f) const {
    const Facet side = facet(f);
    return [side, own = side.own_phi(), other = side.other_phi(), is_coupled = job_.op.is_coupled](int k)
               SBPSAT_INLINED { return own[k] - (is_coupled ? other[side.facing(k)] : 0); };
  }

 private:
  /// Those of p = 4 leave no registers for the rest, so they wait where φ will be.
  static constexpr bool parks_jumps = points > 12;

  static SBPSAT_INLINE void store_phi(const Facet& side, int k, Number phi) {
    side.own_phi()[k] = phi;
    if (side.link.is_ghost()) side.ghost()[3 * points + k] = phi;
  }

  const Tables& tables_;
  const Quad& quad_;
  const Job<Number>& job_;
  const int position_;
  mutable OnFacet jumps_[Shape::facets];
};

}  // namespace sbpsat::kernels
