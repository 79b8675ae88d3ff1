// A triangle as the passes see it. Its values are in registers, and its class chooses the algebra.
#pragma once

#include "common/crew.hpp"
#include "element/update.hpp"
#include "triangle/curved.hpp"
#include "triangle/modal.hpp"

namespace sbpsat::kernels {

template <class Lanes, class Shape, ElementClass Class>
using Algebra =
    std::conditional_t<Class == ElementClass::curved, CurvedElement<Lanes, Shape>,
                       std::conditional_t<Class == ElementClass::constant && Shape::is_omega,
                                          ModalElement<Lanes, Shape>, StraightElement<Lanes, Shape, Class>>>;

template <class Shape, class Lanes, class Value>
SBPSAT_INLINE Unknowns<Lanes, Shape> load_nodes(const Rows<Lanes, Value>& rows) {
  return generate<Shape::nodes>([&](int i) SBPSAT_INLINED { return rows[i]; });
}

template <class LaneType, class ShapeType, ElementClass Class>
struct Triangle {
  using Lanes = LaneType;
  using Shape = ShapeType;
  using Own = Algebra<Lanes, Shape, Class>;
  using Nodal = Unknowns<Lanes, Shape>;
  static constexpr int per_facet = Shape::per_facet;

  const Tables<Shape>& tables;
  InRegisters crew{};

  /// Unknowns that have changed their basis wait in the exchange.
  template <class Exchange>
  SBPSAT_INLINE void trace(const Rows<Lanes>& nodes, const Exchange& exchange) const {
    const Nodal u = Own::from_nodes(tables, load_nodes<Shape>(nodes));
    if constexpr (Own::is_modal || Exchange::keeps_in_registers) exchange.set_volume(u);
    const auto traces = Own::traces(tables, u);
    repeat<Shape::facets * per_facet>([&](int i) SBPSAT_INLINED {
      exchange.set_trace(i / per_facet, i % per_facet, traces[i / per_facet][i % per_facet]);
    });
  }
  template <class Exchange>
  SBPSAT_INLINE Nodal unknowns(const Rows<Lanes>& nodes, const Exchange& exchange) const {
    if constexpr (Exchange::keeps_in_registers) {
      return exchange.take_volume();
    } else {
      return Own::is_modal ? load_nodes<Shape>(exchange.volume()) : load_nodes<Shape>(nodes);
    }
  }

  template <class Exchange>
  SBPSAT_INLINE Own algebra(const Coefficients<typename Lanes::Number>& op, std::ptrdiff_t block, int lane,
                            [[maybe_unused]] const Exchange& exchange) const {
    const Block& info = op.blocks[block];
    const Rows<Lanes> tensors(op.tensors, info.tensor[static_cast<int>(Class)], lane);
    if constexpr (Class == ElementClass::curved) {
      // At p = 1 a curved mapping can only be quadratic.
      const int modes = Shape::degree == 1 ? Shape::max_modes : op.modes;
      Own curved{{},      tables,
                 tensors, {op.mapping, info.mapping, lane},
                 modes,   info.kind == Class ? modes : Shape::dimension};
      if constexpr (Own::parked > 0)
        curved.spare = generate<Own::parked>([&](int i) SBPSAT_INLINED { return exchange.spare(i); });
      return curved;
    } else if constexpr (Own::is_modal) {
      return {tables, tensors};
    } else {
      return {{},
              tables,
              tensors,
              Class == ElementClass::scaled ? Rows<Lanes>(op.factor, block * Shape::nodes, lane) : tensors};
    }
  }

  template <class Sat>
  SBPSAT_INLINE Trace<Lanes, Shape> add_tau(const Sat& sat, int f, const Trace<Lanes, Shape>& jump,
                                            const Trace<Lanes, Shape>& phi) const {
    const Rows<Lanes> tau = sat.tau();
    if constexpr (Shape::is_omega)  // its facets' basis is orthonormal in B̂
      if (sat.tau_is_by_facet())
        return generate<per_facet>([&](int k) SBPSAT_INLINED { return phi[k] + tau[f] * jump[k]; });
    const auto values = to_points<Lanes>(tables, jump);
    const auto term = from_points<Lanes>(tables, generate<per_facet>([&](int k) SBPSAT_INLINED {
                                           return tables.fast().facet_weights[k] *
                                                  tau[sat.tau_is_by_facet() ? f : f * per_facet + k] *
                                                  values[k];
                                         }));
    return generate<per_facet>([&](int k) SBPSAT_INLINED { return phi[k] + term[k]; });
  }

  template <class Exchange>
  SBPSAT_INLINE Nodal to_nodes(const Exchange& exchange) const {
    return Own::to_nodes(tables, generate<Shape::nodes>([volume = exchange.volume()](int i) SBPSAT_INLINED {
                           return volume[i];
                         }),
                         [&](int f) SBPSAT_INLINED { return exchange.phi_jump(f); });
  }

  static SBPSAT_INLINE Nodal work_rows() { return {}; }
  static SBPSAT_INLINE void solve_block(const float* factors, std::ptrdiff_t block, int lane, Nodal& r) {
    r = solve_in_registers<Lanes>(factors, block, lane, r);
  }
};

}  // namespace sbpsat::kernels
