// [fields]: which there are, and which of them a table is for.
#pragma once

#include "case/toml/entry.hpp"

namespace sbpsat::cases {

/// The members of [fields], in the order of the file. It defines their names for expressions.
std::vector<std::pair<std::string, Entry>> declare_fields(const Entry& table, expression::Definitions& names);

/// Whether a table with this key `field`, which may be absent, is for the field that is being read. Without
/// [fields] every table is. `needs_diffusion` says what the table is, if only a field that diffuses can have
/// it.
bool is_for_field(const Entry& named, const Spec& out, const char* needs_diffusion = nullptr);

}  // namespace sbpsat::cases
