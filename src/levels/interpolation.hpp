#pragma once

#include <functional>

#include "levels/level_nodes.hpp"
#include "support/sparse_rows.hpp"

namespace sbpsat::detail {

/// P, from one level that has a matrix to the one above it, and its transpose.
struct Interpolation {
  using Product = std::function<void(const ExecutionSpace& exec, Input in, Output out)>;
  Product add_to_fine, to_coarse;
};

Interpolation interpolation_by_rows(const ExecutionSpace& exec, const SparseRows& rows);

/// Between two degrees, with no matrix. `fine` has the nodes of `numbering`. The transpose gives this rank's
/// terms.
Interpolation interpolation_in_degree(const ExecutionSpace& exec, const ContinuousNodes& numbering,
                                      const LevelNodes& fine, const LevelNodes& coarse, int coarse_degree);

}  // namespace sbpsat::detail
