#pragma once

#include "support/sparse_rows.hpp"

namespace sbpsat::detail {

/// A coarser level for a symmetric matrix, by the classical method of Ruge and Stüben, which follows
/// anisotropy and jumps. It has no columns if no node is coupled strongly, and then smoothing alone solves
/// the level.
struct Coarsening {
  SparseRows interpolation;
  SparseRows matrix;  ///< Pᵀ A P

  explicit Coarsening(const SparseRows& fine);
};

}  // namespace sbpsat::detail
