#pragma once

#include <toml++/toml.h>

#include <string>
#include <vector>

namespace sbpsat::cases {

/// Parses TOML as any editor saves it, and applies the settings of --set.
toml::table parse_document(std::string_view bytes, const std::string& path,
                           const std::vector<std::string>& settings);

}  // namespace sbpsat::cases
