#pragma once

#include "app/problem.hpp"

namespace sbpsat::app {

/// What a case has beside its linear operator, if anything. u is the first state, near which an enthalpy is
/// zero.
std::optional<Nonlinear> make_nonlinear(const ExecutionSpace& exec, const Case& input, const Problem& problem,
                                        Input u, Console& console);

}  // namespace sbpsat::app
