#pragma once

#include "app/commands.hpp"

namespace sbpsat::app {

/// The fewest digits that tell a number from all others.
std::string every_digit(double value);
/// A line for each key, for a person to read.
std::string summary(const Json& result);
/// The result of converge(), aligned or as CSV.
std::string convergence_table(const Json& result, bool as_csv);

}  // namespace sbpsat::app
