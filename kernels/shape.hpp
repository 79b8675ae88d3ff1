#pragma once

#include <sbpsat/reference.hpp>

#include "support/backend.hpp"

namespace sbpsat::kernels {

/// The sizes of an operator, and where its extrapolation R is not zero.
template <Family F, int P>
struct Shape {
  static constexpr Family family = F;
  static constexpr int degree = P;
  static constexpr int nodes = F == Family::omega   ? (P + 1) * (P + 2) / 2
                               : F == Family::gamma ? 3 * P + P * (P - 1) / 2
                                                    : 3 * (P + 1) + (P < 3 ? P - 1 : P + 3);
  static constexpr int per_facet = P + 1;
  static constexpr int facet_nodes = 3 * per_facet;
  /// The monomials of a mapping of degree p+1, but for the constant.
  static constexpr int max_modes = (P + 2) * (P + 3) / 2 - 1;
  static constexpr bool dense = F == Family::omega;
  /// Where every vector is a polynomial, its gradient is one of degree p-1, with this many coefficients.
  static constexpr int gradient_modes = dense ? P * (P + 1) / 2 : 0;

  static SBPSAT_INLINE constexpr bool touches(int facet, int node) {
    if (F == Family::gamma) return node < 3 * P && (node + (3 - facet) * P) % (3 * P) <= P;
    return dense || node / per_facet == facet;
  }

  static SBPSAT_INLINE constexpr bool extrapolates(int facet_node, int node) {
    return F == Family::diag_e ? facet_node == node : touches(facet_node / per_facet, node);
  }
};

}  // namespace sbpsat::kernels
