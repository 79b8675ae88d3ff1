// The passes of an apply, for every shape and device.
//   trace    R u on every facet
//   element  reads the neighbours' traces; gives this side's φ, and the volume term
//   finish   adds Rᵀ (φ - the neighbour's φ), and does the update
//
// An Element (element.hpp of each shape, and tetrahedron/quad_element.hpp) knows the products and where their
// operands live. An Exchange (exchange/) holds what one pass leaves for the next, and knows the neighbours. A
// launch (launch/) decides which elements take which pass when.
#pragma once

#include "element/formula.hpp"
#include "element/sat_numbers.hpp"
#include "element/update.hpp"
#include "work.hpp"

namespace sbpsat::kernels {

template <class Element>
struct ElementSat : SatNumbers<typename Element::Lanes, Element::Shape::facets> {
  const Element& element;

  /// phi + τ B jump
  template <class Jump, class Phi>
  SBPSAT_INLINE Phi add_tau(int f, const Jump& jump, const Phi& phi) const {
    return element.add_tau(*this, f, jump, phi);
  }
};

/// An Element may overload it.
template <class Element, class Number>
SBPSAT_INLINE ElementSat<Element> sat_of(const Element& element, const SatRows<Number>& rows,
                                         std::ptrdiff_t block, int lane) {
  return {{rows, block, lane}, element};
}

/// For Pass::solve.
struct NoExchange {};

/// For the elements of a block, or for the one in `lane`.
template <Pass P, class Element, class Exchange, class Number>
SBPSAT_INLINE void run_pass(const Element& element, const Exchange& exchange, const Job<Number>& job,
                            std::ptrdiff_t block, int lane) {
  using Lanes = typename Element::Lanes;
  constexpr int nodes = Element::Shape::nodes;
  [[maybe_unused]] const Rows<Lanes> u(job.u, block * nodes, lane);
  if constexpr (P == Pass::trace) {
    element.trace(u, exchange);
  } else if constexpr (P == Pass::element) {
    exchange.fetch_traces();
    const auto unknowns = element.unknowns(u, exchange);
    element_formula(element.algebra(job.op, block, lane, exchange), sat_of(element, job.op.sat, block, lane),
                    exchange, unknowns);
  } else if constexpr (P == Pass::finish) {
    exchange.fetch_phi();
    auto residual = element.to_nodes(exchange);
    update_rows(element, job, block, lane, residual);
  } else {
    auto values = element.work_rows();
    element.crew.share(Index<nodes>{}, [&](auto i) SBPSAT_INLINED { values[i] = job.update.alpha * u[i]; });
    element.solve_block(job.update.factors, block, lane, values);
    const Rows<Lanes, Number> out(job.update.out, block * nodes, lane);
    element.crew.share(Index<nodes>{}, [&](auto i) SBPSAT_INLINED { out.set(i, values[i]); });
  }
}

}  // namespace sbpsat::kernels
