#pragma once

#include "case/run/simulation_data.hpp"

namespace sbpsat::cases {

/// Solves a steady case with a [goal], and estimates its error. With a tolerance it refines until that is
/// met, and leaves `data` on the last mesh. It throws Stop, and is collective.
void pursue_goal(const ExecutionSpace& exec, std::shared_ptr<SimulationData>& data);

}  // namespace sbpsat::cases
