#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sbpsat {

/// A function that is linear between its rows, and constant beyond the first and the last.
struct Table {
  std::vector<double> arguments;  ///< at least one, and each above the one before
  std::vector<double> values;

  double operator()(double argument) const;
};

/// Two columns of numbers, as a spreadsheet saves them: docs/case-files.md has the forms. Throws InputError,
/// with the line, for a file that is unsorted or that could be read in two ways.
Table read_table(const std::string& path);
/// The same from a file's bytes; messages call it `name`.
Table parse_table(std::string_view bytes, const std::string& name);

}  // namespace sbpsat
