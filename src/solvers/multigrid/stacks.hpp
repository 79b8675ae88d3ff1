#pragma once

#include <optional>

#include "solvers/multigrid/bands.hpp"

namespace sbpsat::detail {

/// The part of the fine level's smoother that thin elements need. Their penalties tie them to the neighbours
/// across their wide facets, so a *stack* of elements that share such facets is solved as one block of shift
/// M + K. A stack ends at the edge of its rank's elements. There are none unless enough elements are thin to
/// slow multigrid down. Collective.
std::optional<Bands> find_stacks(const ExecutionSpace& exec, const Operator& op, double shift,
                                 const ShapeSurvey& shapes);

}  // namespace sbpsat::detail
