// What thin elements need on a continuous level. The nodes across an element's short direction are coupled
// far more strongly than others, so a smoother must solve for each such *line* of nodes at once.
#pragma once

#include "mesh/continuous_nodes.hpp"
#include "solvers/multigrid/bands.hpp"
#include "support/sparse_rows.hpp"

namespace sbpsat::detail {

/// For each node, the least node of its line. `strengths` are those of ShapeSurvey.
std::vector<int> find_lines(const ContinuousNodes& nodes, const std::vector<float>& strengths);

/// `within` has the level's entries between nodes of one line.
Bands factorize_lines(const ExecutionSpace& exec, const std::vector<int>& lines, const SparseRows& within);

}  // namespace sbpsat::detail
