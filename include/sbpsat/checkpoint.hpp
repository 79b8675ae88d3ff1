// Checkpoints in HDF5; docs/case-files.md has the format. They do not depend on the backend, the lanes or the
// ranks. All functions are collective and wait for `exec`. Without SBPSAT_ENABLE_HDF5 they throw InputError.
#pragma once

#include <sbpsat/time.hpp>

#include <optional>
#include <string>

namespace sbpsat {

/// If the write fails, it throws RunError, and an earlier file of that name is still whole. If the space's
/// mesh comes from Mesh::bisected(), give the mesh that the first bisection began with, for
/// read_checkpoint_mesh().
void write_checkpoint(const ExecutionSpace& exec, const Space& space, const std::string& path, Input u,
                      const TimeState& state = {}, Input excess_enthalpy = {},
                      const std::optional<Mesh>& unadapted = {});

/// The bisected mesh that a checkpoint holds, on the ranks of `unadapted`; or nothing, if it holds none.
/// Throws InputError if that was bisected from another mesh.
std::optional<Mesh> read_checkpoint_mesh(const std::string& path, const Mesh& unadapted);

/// Sets u from a checkpoint of any mesh, family and degree, as transfer() would. With names, u has those
/// fields.
void transfer_from_checkpoint(const ExecutionSpace& exec, const Space& space, const std::string& path,
                              Output u, const std::vector<std::string>& names = {});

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
