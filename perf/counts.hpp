// The flops that an apply needs and the bytes that it must move, for each DoF. docs/performance.md explains
// them.
#pragma once

#include <sbpsat/reference.hpp>

#include <string>

namespace sbpsat::perf {

struct Counts {
  double flops, bytes;
};

/// For an element that is affine, variable or curved, as gpu_counts.py counts them.
inline constexpr double element_flops[3 * max_degree][3] = {
#include "flops.inc"
};

/// For a tetrahedron in kernels/tetrahedron/bernstein.hpp, product by product.
inline double bernstein_flops(const ReferenceElement& reference) {
  const double p = reference.degree, nodes = reference.node_count(), points = reference.nodes_per_facet();
  const double on_facet = (p + 1) * (p + 2) / 2, low = p * (p + 1) * (p + 2) / 6,
               low_on_facet = p * (p + 1) / 2;
  const double bases = 2 * nodes * (2 * nodes - 1), traces = 2 * 8 * points * on_facet;
  const double facets = 8 * points * (points + 2 * low_on_facet), volume = 6 * low * low;
  return bases + traces + facets + volume + 2 * nodes + 24 * low +
         4 * (on_facet + 8 * low_on_facet + 4 * points + 15);
}

/// For one in single_pass.hpp, without the padding of its products.
inline double single_pass_flops(const ReferenceElement& reference) {
  const double p = reference.degree, nodes = reference.node_count(), points = reference.nodes_per_facet();
  const double low = p * (p + 1) * (p + 2) / 6, low_on_facet = p * (p + 1) / 2;
  const double flux = points > 8 ? low_on_facet * (3 * nodes + points) : 3 * nodes * points;
  return 12 * low * nodes + 15 * low +
         4 * (2 * (2 * points * nodes + flux + (points + low) * points) + 10 * nodes + 2 * points + 6 * low);
}

/// Q and Qᵀ, four products with R, and the work at each node and point. A CPU's half-turns leave a quarter of
/// Q, and on omega of two of those products, for 16 sums a node.
inline double nodal_flops(const ReferenceElement& reference, bool on_cpu) {
  const double nodes = reference.node_count(), points = reference.extrapolation.rows(), p = reference.degree;
  const bool is_omega = reference.family == Family::omega;
  const double near = is_omega ? nodes : reference.family == Family::gamma ? (p + 1) * (p + 2) / 2 : 0;
  return (on_cpu ? 3 * nodes + 16 : 12 * nodes) * nodes + (on_cpu && is_omega ? 5 : 8) * points * near +
         60 * nodes + 4 * points;
}

inline Counts apply_counts(const ReferenceElement& reference, const std::string& geometry, bool is_compact,
                           bool on_cpu) {
  const double nodes = reference.node_count();
  const bool is_curved = geometry == "curved";
  if (reference.dimension == 3) {
    const int p = reference.degree;
    const bool has_shortcut =  // the rule of takes_bernstein()
        geometry == "affine" && is_compact && reference.node_count() == (p + 1) * (p + 2) * (p + 3) / 6;
    const double flops = !has_shortcut ? nodal_flops(reference, on_cpu)
                         : on_cpu      ? bernstein_flops(reference)
                                       : single_pass_flops(reference);
    return {flops / nodes, 16 + (48 * (geometry == "affine" ? 1 : nodes) + 4 * (8 + 4 + 1)) / nodes};
  }
  const double flops = element_flops[static_cast<int>(reference.family) * max_degree + reference.degree - 1]
                                    [is_curved                ? 2
                                     : geometry == "variable" ? 1
                                                              : 0];
  const double tensors = is_curved || geometry == "variable" ? nodes : 1;
  const double bytes = 16 * nodes + 24 * tensors + 3 * (8 + 8 + 4) + (is_curved ? 80 : 0);
  return {flops / nodes, bytes / nodes};
}

}  // namespace sbpsat::perf
