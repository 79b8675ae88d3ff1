#pragma once

#include "app/case.hpp"

namespace sbpsat::app {

/// A file, and what messages call it.
struct NamedPath {
  std::string name, path;
};

/// Throws InputError if an output would replace one of the case's inputs, or another output. Empty paths do
/// not count.
void require_own_files(const Case& input, const std::vector<NamedPath>& outputs);
/// The same for a run's outputs. Only its checkpoint may replace the file that it restarts from.
void require_own_files_of_run(const Case& input, const std::string& restart);

}  // namespace sbpsat::app
