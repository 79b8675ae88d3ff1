#include "case/spec/paths.hpp"

#include <sbpsat/files.hpp>

#include <filesystem>

#include "case/spec/located.hpp"

namespace sbpsat::cases {
namespace {

namespace fs = std::filesystem;

fs::path resolved(const std::string& path) {
  std::error_code unknown;
  const fs::path whole = fs::weakly_canonical(fs::absolute(path, unknown), unknown);
  return unknown ? fs::path(path) : whole;
}

void require_apart(const Spec& input, const NamedPath& output, const NamedPath& other) {
  std::error_code unknown;
  if (output.path.empty() || other.path.empty() || fs::is_other(output.path, unknown))
    return;  // such as /dev/null
  if (resolved(output.path) == resolved(other.path) || fs::equivalent(output.path, other.path, unknown))
    throw InputError(input.path + ": " + output.name + " would replace " + other.name + ", " + other.path +
                     ". Name another file");
}

/// The file of the VTK series or of its pieces that has the same name as `path`, if there could be one.
std::string vtk_file_like(const std::string& stem, const std::string& path) {
  const std::string own = fs::path(stem).filename().string(), name = fs::path(path).filename().string();
  const std::string extension = fs::path(path).extension().string();
  const bool is_like =
      !stem.empty() && (extension == ".vtu" || extension == ".pvtu" || extension == ".pvd") &&
      name.rfind(own, 0) == 0 &&
      name.find_first_not_of("_0123456789rank", own.size()) == name.size() - extension.size();
  return is_like ? (fs::path(stem).parent_path() / name).string() : "";
}

std::vector<NamedPath> inputs_of(const Spec& input) {
  std::vector<NamedPath> files{{"the case file", input.path}, {"the mesh", input.mesh.file}};
  for (const std::string& path : input.table_files) files.push_back({"a table", path});
  if (input.time) files.push_back({"the checkpoint of time.initial", input.time->initial_file});
  return files;
}

}  // namespace

void require_own_files(const Spec& input, const std::vector<NamedPath>& outputs) {
  std::vector<NamedPath> taken = inputs_of(input);
  for (const NamedPath& output : outputs) {
    for (const NamedPath& other : taken) require_apart(input, output, other);
    taken.push_back(output);
  }
}

void require_outputs(const Spec& input, const Communicator& ranks, const std::string& restart) {
  const NamedPath history{"output.history", input.output.history},
      checkpoint{"output.checkpoint", input.output.checkpoint}, start{"the checkpoint of --restart", restart};
  std::vector<NamedPath> tables{history};
  for (const LineTable& line : input.output.lines)
    tables.push_back({"line[" + std::to_string(tables.size() - 1) + "].csv", line.csv});
  std::vector<NamedPath> own = tables;
  own.insert(own.begin() + 1, checkpoint);
  require_own_files(input, own);
  for (const NamedPath& table : tables) require_apart(input, table, start);
  std::vector<NamedPath> others = inputs_of(input);
  others.insert(others.end(), own.begin(), own.end());
  others.push_back(start);
  for (const NamedPath& other : others)
    require_apart(input, {"output.vtk", vtk_file_like(input.output.vtk, other.path)}, other);
  const OutputTable& output = input.output;
  located(output.origin, [&] {
#ifndef SBPSAT_ENABLE_HDF5
    if (!output.checkpoint.empty())
      throw InputError("checkpoints need HDF5: install libhdf5-dev, and build with SBPSAT_ENABLE_HDF5=ON");
#endif
    ranks.together([&] {
      if (!output.vtk.empty() && ranks.size() > 1)
        require_writable(output.vtk + "_rank" + std::to_string(ranks.rank()) + ".vtu");
      if (ranks.rank() != 0) return;
      if (!output.vtk.empty())
        require_writable(output.vtk + (input.time ? ".pvd" : ranks.size() > 1 ? ".pvtu" : ".vtu"));
      for (const NamedPath& file : own)
        if (!file.path.empty()) require_writable(file.path);
    });
  });
}

}  // namespace sbpsat::cases
