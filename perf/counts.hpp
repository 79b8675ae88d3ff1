// The flops that an apply needs and the bytes that it must move, for each DoF. docs/performance.md derives
// them.
#pragma once

#include <sbpsat/reference.hpp>

#include <string>

namespace sbpsat::perf {

struct Counts {
  double flops, bytes;
};

inline Counts apply_counts(const ReferenceElement& reference, const std::string& geometry) {
  const double nodes = reference.node_count(), facet_nodes = 3.0 * reference.nodes_per_facet();
  const bool is_dense = reference.family == Family::omega, is_curved = geometry == "curved";
  const double pairs = is_dense ? 3 * nodes : facet_nodes;  // of a facet and a node that R joins
  // One product with R: diag-e only copies.
  const double extrapolation =
      reference.family == Family::diag_e ? 0 : 2 * pairs * reference.nodes_per_facet();
  // The share of the nodes that a gradient has: all, but in the basis that omega takes for a constant λ.
  const double share = is_dense && !is_curved && geometry != "variable" ? 1 - facet_nodes / 3 / nodes : 1;
  const double flops = is_curved ? 5 * (4 * nodes * nodes + 7 * nodes) + 6 * extrapolation + 12 * nodes +
                                       16 * pairs + 27 * facet_nodes
                                 : share * (8 * nodes * nodes + 12 * nodes + 6 * pairs) + 4 * extrapolation +
                                       pairs + 4 * facet_nodes;
  const double tensors = is_curved || geometry == "variable" ? nodes : 1;
  const double bytes = 16 * nodes + 24 * tensors + 3 * (8 + 8 + 4) + (is_curved ? 80 : 0);
  return {flops / nodes, bytes / nodes};
}

}  // namespace sbpsat::perf
