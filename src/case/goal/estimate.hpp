#pragma once

#include "case/goal/quantity.hpp"

namespace sbpsat::cases {

struct Estimate {
  double error = 0;            ///< the true value less the goal's
  std::vector<double> shares;  ///< of that, for this rank's elements
  /// What the solver's tolerance and round-off leave in it, which no refinement removes.
  double noise = 0;
};

/// The dual-weighted residual of a solved steady case, with the goal's adjoint on its space. Collective.
Estimate estimate_error(const ExecutionSpace& exec, SimulationData& solved, const Quantity& goal);

/// A reporter that shows progress and can stop, but keeps its warnings to itself.
Reporter muted(const Reporter& reporter);

}  // namespace sbpsat::cases
