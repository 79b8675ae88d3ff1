#pragma once

#include <sbpsat/analysis/matrices.hpp>

#include "operator/host_problem.hpp"

namespace sbpsat::detail {

/// K and G. It follows the paper's strong form and its appendix, and shares no formula with the kernels.
void assemble_blocks(const HostProblem& problem, analysis::Matrices& matrices);

}  // namespace sbpsat::detail
