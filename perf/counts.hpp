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

inline Counts apply_counts(const ReferenceElement& reference, const std::string& geometry) {
  const double nodes = reference.node_count();
  const bool is_curved = geometry == "curved";
  if (reference.dimension == 3) {  // Q and Qᵀ, four products with R, and the work at each node and point
    const double points = reference.extrapolation.rows(), degree = reference.degree;
    const double near = reference.family == Family::omega   ? nodes
                        : reference.family == Family::gamma ? (degree + 1) * (degree + 2) / 2
                                                            : 0;
    return {12 * nodes + 8 * points * near / nodes + 60 + 4 * points / nodes,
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
