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

/// For a tetrahedron in kernels/tetrahedra/bernstein.hpp, product by product.
inline double bernstein_flops(const ReferenceElement& reference) {
  const double p = reference.degree, nodes = reference.node_count(), points = reference.nodes_per_facet();
  const double on_facet = (p + 1) * (p + 2) / 2, low = p * (p + 1) * (p + 2) / 6,
               low_on_facet = p * (p + 1) / 2;
  const double bases = 2 * nodes * (2 * nodes - 1), traces = 2 * 8 * points * on_facet;
  const double facets = 8 * points * (points + 2 * low_on_facet), volume = 6 * low * low;
  return bases + traces + facets + volume + 2 * nodes + 24 * low +
         4 * (on_facet + 8 * low_on_facet + 4 * points + 15);
}

inline Counts apply_counts(const ReferenceElement& reference, const std::string& geometry,
                           bool is_bernstein) {
  const double nodes = reference.node_count();
  const bool is_curved = geometry == "curved";
  if (reference.dimension == 3) {  // Q and Qᵀ, four products with R, and the work at each node and point
    const double points = reference.extrapolation.rows(), degree = reference.degree;
    const double near = reference.family == Family::omega   ? nodes
                        : reference.family == Family::gamma ? (degree + 1) * (degree + 2) / 2
                                                            : 0;
    return {is_bernstein ? bernstein_flops(reference) / nodes
                         : 12 * nodes + 8 * points * near / nodes + 60 + 4 * points / nodes,
            16 + (48 * (geometry == "affine" ? 1 : nodes) + 4 * (8 + 4 + 1)) / nodes};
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
