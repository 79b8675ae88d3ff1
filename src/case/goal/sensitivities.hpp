#pragma once

#include "case/goal/quantity.hpp"

namespace sbpsat::cases {

/// Throws InputError, or warns, if a name changes what no derivative can follow. It needs no solution.
void check_sensitivities(SimulationData& data);

/// The goal's derivatives by the names that it lists, from the solution and the goal's adjoint. Collective.
std::vector<std::pair<std::string, double>> sensitivities(const ExecutionSpace& exec, SimulationData& solved,
                                                          const Quantity& goal);

}  // namespace sbpsat::cases
