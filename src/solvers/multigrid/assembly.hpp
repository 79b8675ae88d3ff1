// This rank's part of Pᵀ (shift M + K) P. A continuous function has no jumps, so that is a sum over the
// elements, and the kernels find one column of every element's matrix at a time.
#pragma once

#include "levels/level_matrix.hpp"
#include "solvers/multigrid/transfer.hpp"

namespace sbpsat::detail {

/// The elements' matrices times the same values on each one's lattice.
class Columns {
 public:
  Columns(const ExecutionSpace& exec, const Operator& op, Form form, double shift, const Transfer& transfer);

  /// Column j, in the contributions of these nodes; or with j = -1 the sum of all.
  const LevelNodes& operator()(const ExecutionSpace& exec, int j) const;

 private:
  const Operator& op_;
  Form form_;
  double shift_;
  const Transfer& transfer_;
  Vector probe_, result_;
};

LevelMatrix level_by_elements(const ExecutionSpace& exec, const Operator& op, Form form, double shift,
                              const Transfer& transfer);
LevelMatrix level_by_rows(const ExecutionSpace& exec, const SparseRows& rows);

/// In doubles. The first node of each of the elements at these positions is stiffened, which makes the matrix
/// regular on a piece that floats.
SparseRows assemble_on_host(const ExecutionSpace& exec, const Operator& op, Form form, double shift,
                            const ContinuousNodes& nodes, const Transfer& transfer,
                            const std::vector<int>& anchors);

}  // namespace sbpsat::detail
