// The readers of a case file's tables. Each throws InputError with the line, the key and the cause.
#pragma once

#include "case/toml/entry.hpp"

namespace sbpsat::cases {

// In problem.cpp.
/// Physical names or numbers.
Selector read_groups(const Entry& on);
Members keys_of_equation(const Entry& table, bool is_field);
/// All that may differ from one field to the next: the materials, boundaries, contacts and points.
void read_problem(const Entry& equation, const Members& tables, Spec& out);

// In output.cpp. They come after the tables that they refer to.
OutputTable read_output(const Entry& table, const Entry& lines, Spec& out);
GoalTable read_goal(const Entry& table, const Entry& definitions, expression::Definitions& names, Spec& out);

}  // namespace sbpsat::cases
