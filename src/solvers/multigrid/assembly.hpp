// This rank's part of Pᵀ (shift M + K) P. A continuous function has no jumps, so that is a sum over the
// elements.
#pragma once

#include "levels/level_matrix.hpp"
#include "solvers/multigrid/transfer.hpp"

namespace sbpsat::detail {

/// `values` is allocated if it is empty. `magnitude` is about that of the greatest entry.
LevelMatrix level_by_elements(const ExecutionSpace& exec, const Operator& op, Form form, double shift,
                              const Transfer& transfer, double magnitude, Array<float>& values);
LevelMatrix level_by_rows(const ExecutionSpace& exec, const SparseRows& rows);

/// In doubles. The first node of each of the elements at these positions is stiffened, which makes the matrix
/// regular on a piece that floats. If the nodes have groups, the entries between two groups are left out.
SparseRows assemble_on_host(const ExecutionSpace& exec, const Operator& op, Form form, double shift,
                            const ContinuousNodes& nodes, const std::vector<int>& anchors,
                            const std::vector<int>& groups = {});

}  // namespace sbpsat::detail
