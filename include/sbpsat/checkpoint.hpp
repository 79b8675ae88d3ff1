// Checkpoints in HDF5; docs/case-files.md has the format. They do not depend on the backend, the lanes or the
// ranks. All functions are collective and wait for `exec`. Without SBPSAT_ENABLE_HDF5 they throw InputError.
#pragma once

#include <sbpsat/time.hpp>

#include <string>

namespace sbpsat {

/// If the write fails, it throws RunError, and an earlier file of that name is still whole.
void write_checkpoint(const ExecutionSpace& exec, const Space& space, const std::string& path, Input u,
                      const TimeState& state = {}, Input excess_enthalpy = {});

/// Sets u, and returns the state for TimeOptions::start. Throws InputError, and leaves u, if the file is
/// damaged, is of a later format, or has another mesh, family or degree. The excess enthalpy, for
/// TimeOptions, is optional; it is set to zero if the file has none.
TimeState read_checkpoint(const ExecutionSpace& exec, const Space& space, const std::string& path, Output u,
                          Output excess_enthalpy = {});

/// The same two for several fields, which u has one after another. They are found by their names, so their
/// order may change. A file of one kind is refused by the reader of the other.
void write_fields(const ExecutionSpace& exec, const Space& space, const std::string& path,
                  const std::vector<std::string>& names, Input u, const TimeState& state = {});
TimeState read_fields(const ExecutionSpace& exec, const Space& space, const std::string& path,
                      const std::vector<std::string>& names, Output u);

}  // namespace sbpsat
