// A tetrahedron as a GPU's passes see it. Its values are in a quad's registers, and it is a block of its own.
#pragma once

#include "element/sat_numbers.hpp"
#include "element/update.hpp"
#include "tetrahedron/quad_nodal.hpp"

namespace sbpsat::kernels::tetrahedra {

template <class ShapeType>
struct QuadTetrahedron {
  using Shape = ShapeType;
  using Number = typename Shape::Number;
  using Lanes = ThreadLanes<Number, 1>;
  using Tables = QuadTables<Shape>;
  using Exchange = GatherExchange<Shape>;
  using Nodal = QuadVector<Number, Tables::node_registers>;
  using OnFacet = QuadVector<Number, Tables::point_registers>;
  static constexpr int nodes = Shape::nodes, facets = Shape::facets, points = Shape::per_facet;

  const Tables& tables;
  const Quad crew;

  static SBPSAT_INLINE Rows<Lanes> unknowns(const Rows<Lanes>& u, const Exchange& /*exchange*/) { return u; }

  static SBPSAT_INLINE const Number* tensor_of(const Coefficients<Number>& op, std::ptrdiff_t position) {
    const Block& info = block_of<Lanes>(op, position);
    return op.tensors + position * op.alike_rows + info.tensor[static_cast<int>(info.kind)];
  }
  SBPSAT_INLINE QuadAlgebra<Shape> algebra(const Coefficients<Number>& op, std::ptrdiff_t position,
                                           int /*lane*/, const Exchange& /*exchange*/) const {
    return {crew,
            tables,
            {tensor_of(op, position), has_nodal_tensors(block_of<Lanes>(op, position).kind), op.factor,
             static_cast<int>(position) * nodes}};
  }

  /// τ B at a facet's point, of an element that has a τ.
  template <class Sat>
  SBPSAT_INLINE Number weighted_tau(const Sat& sat, int f, int k) const {
    return tables.facet_weights[k] * sat.tau()[sat.tau_is_by_facet() ? f : f * points + k];
  }
  template <class Sat>
  SBPSAT_INLINE OnFacet add_tau(const Sat& sat, int f, const OnFacet& jump, OnFacet phi) const {
    crew.share(Index<points>{},
               [&](QuadEntry k) SBPSAT_INLINED { phi[k] += weighted_tau(sat, f, k) * jump[k]; });
    return phi;
  }
  template <class Sat>
  SBPSAT_INLINE Number add_tau(const Sat& sat, FacetPoint at, Number jump, Number phi) const {
    return phi + weighted_tau(sat, at.facet, at.point) * jump;
  }

  SBPSAT_INLINE Nodal to_nodes(const Exchange& exchange) const {
    Nodal sums;
    crew.share(Index<nodes>{},
               [&, volume = exchange.volume()](QuadEntry i) SBPSAT_INLINED { sums[i] = volume[i]; });
    repeat<facets>([&](int f) SBPSAT_INLINED {
      const auto difference = exchange.phi_jump(f);
      if constexpr (Shape::picks) {
        crew.share(Index<nodes>{}, [&](QuadEntry i) SBPSAT_INLINED {
          if (tables.point_of[i][f] >= 0) sums[i] += difference(tables.point_of[i][f]);
        });
      } else {
        crew.add_product(
            tables.from_facet[f], [&](QuadEntry k) SBPSAT_INLINED { return difference(within<points>(k)); },
            sums);
      }
    });
    return sums;
  }

  static SBPSAT_INLINE Nodal work_rows() { return {}; }
  /// Multiplies by L⁻ᵀ L⁻¹. Each row of L⁻¹ is read once, and serves both.
  SBPSAT_INLINE void solve_block(const float* factors, std::ptrdiff_t position, int /*lane*/,
                                 Nodal& r) const {
    const float* row = factors + position * (nodes * (nodes + 1) / 2);
    Nodal result;
    SBPSAT_ROLLED
    for (int i = 0; i < nodes; row += ++i) {
      QuadVector<float, Tables::node_registers> entries;
      PerMember<Number> parts{};
      crew.entries<Tables::node_registers>([&](QuadEntry j) SBPSAT_INLINED {
        entries[j] = j <= i ? row[j] : 0;
        parts[j.member] += entries[j] * r[j];
      });
      const Number total = sum<quad_size>([&](int source) SBPSAT_INLINED {
        return crew.from(source, [&](int member) SBPSAT_INLINED { return parts[member]; });
      });
      crew.entries<Tables::node_registers>([&](QuadEntry j)
                                               SBPSAT_INLINED { result[j] += entries[j] * total; });
    }
    r = result;
  }
};

/// The formula's `sat`. All of its numbers would take a fifth of a thread's registers, so member f holds
/// those of facet f, and hands them round.
template <class Shape>
class QuadSat {
 public:
  using Number = typename Shape::Number;
  using Stored = SatNumbers<ThreadLanes<Number, 1>, Shape::facets>;

  SBPSAT_INLINE QuadSat(const QuadTetrahedron<Shape>& element, const SatRows<Number>& rows,
                        std::ptrdiff_t position)
      : element_(element), rows_(rows), position_(static_cast<int>(position)) {
    element.crew.members([&, all = stored()](int f) SBPSAT_INLINED {
      numbers_[f] = {{all.s(f), all.t(f), all.p(f), all.omega(f)}};
    });
  }

  SBPSAT_INLINE Number s(int f) const { return number(0, f); }
  SBPSAT_INLINE Number t(int f) const { return number(1, f); }
  SBPSAT_INLINE Number p(int f) const { return number(2, f); }
  SBPSAT_INLINE Number omega(int f) const { return number(3, f); }
  SBPSAT_INLINE Number c() const { return rows_.c; }
  SBPSAT_INLINE bool is_wide() const { return rows_.c != 0; }
  SBPSAT_INLINE bool has_tau() const { return stored().has_tau(); }
  template <class Facet, class Jump, class Phi>
  SBPSAT_INLINE Phi add_tau(Facet f, const Jump& jump, const Phi& phi) const {
    return element_.add_tau(stored(), f, jump, phi);
  }

 private:
  SBPSAT_INLINE Stored stored() const { return {rows_, position_, 0}; }
  SBPSAT_INLINE Number number(int which, int f) const {
    return element_.crew.from(f, [&](int member) SBPSAT_INLINED { return numbers_[member][which]; });
  }

  const QuadTetrahedron<Shape>& element_;
  const SatRows<Number>& rows_;
  int position_;
  PerMember<Values<Number, 4>> numbers_;
};

template <class Shape, class Number>
SBPSAT_INLINE QuadSat<Shape> sat_of(const QuadTetrahedron<Shape>& element, const SatRows<Number>& rows,
                                    std::ptrdiff_t position, int /*lane*/) {
  return {element, rows, position};
}

}  // namespace sbpsat::kernels::tetrahedra
