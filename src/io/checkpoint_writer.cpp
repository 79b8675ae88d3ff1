#include <sbpsat/checkpoint.hpp>
#include <sbpsat/files.hpp>

#include "io/checkpoint_format.hpp"
#include "io/hdf5.hpp"
#include "mesh/stored.hpp"
#include "support/parts.hpp"

namespace sbpsat {
namespace {

using namespace detail;

/// With a row for each of this rank's elements.
struct OwnTable {
  std::string key;
  int columns;
  std::vector<double> values;
};

/// A bound: whole chunks, each with its checksum and its entry in the index, and the headers.
std::int64_t checkpoint_bytes(GlobalIndex elements, const std::vector<OwnTable>& tables) {
  const GlobalIndex rows = std::min(elements, checkpoint::chunk);
  std::int64_t bytes = 16384;
  for (const OwnTable& table : tables)
    bytes += (elements + rows - 1) / rows * (8 * rows * table.columns + 128) + 2048;
  return bytes;
}

/// `fields` is 0 for the one u.
void write_header(Hdf5File& file, const Space& space, const TimeState& state, int fields) {
  const std::int64_t version = fields > 0 ? 3 : space.dimension() == 2 ? 1 : 2;
  file.set("format", std::string("sbpsat"));
  file.set("format_version", version);
  if (version >= 2) file.set("dimension", std::int64_t{space.dimension()});
  if (version >= 3) file.set("fields", std::int64_t{fields});
  file.set("family", to_string(space.reference().family));
  file.set("degree", std::int64_t{space.reference().degree});
  file.set("elements", space.mesh().global_elements());
  file.set("time", state.time);
  file.set("steps", state.steps);
  file.set("next_step", state.next_step);
  file.set("scale", state.scale);
}

/// Every rank calls it, and rank 0 has the file.
void write_table(const Mesh& mesh, const OwnTable& table, const Hdf5File* file) {
  const std::size_t width = table.columns;
  int e = 0;  // a rank's elements ascend
  for (GlobalIndex first = 0; first < mesh.global_elements(); first += checkpoint::chunk) {
    const GlobalIndex count = std::min(checkpoint::chunk, mesh.global_elements() - first);
    std::vector<std::vector<double>> outgoing(mesh.communicator().size());
    for (std::vector<double>& records = outgoing[0];
         e < mesh.elements() && mesh.global_number(e) < first + count; ++e) {
      records.push_back(static_cast<double>(mesh.global_number(e) - first));
      records.insert(records.end(), &table.values[e * width], &table.values[e * width] + width);
    }
    const auto incoming = mesh.communicator().all_to_all(outgoing);
    mesh.communicator().together([&] {
      if (file == nullptr) return;
      std::vector<double> rows(count * width);
      for (const auto& records : incoming)
        for (std::size_t at = 0; at < records.size(); at += 1 + width)
          std::copy_n(&records[at + 1], width, &rows[static_cast<std::size_t>(records[at]) * width]);
      file->transfer(table.key.c_str(), first, width, rows);
    });
  }
}

/// A table for each key, and those of the mesh.
void write_file_of(const ExecutionSpace& exec, const Space& space, const std::string& path,
                   const TimeState& state, int fields, const std::vector<std::string>& keys,
                   const std::vector<Input>& vectors, const std::optional<Mesh>& unadapted) {
  const Mesh& mesh = space.mesh();
  const Communicator& ranks = mesh.communicator();
  const bool has_nodes = mesh.order() > 1 || unadapted;  // else the landmarks have them
  const std::array<double, 2> source = unadapted ? signature(*unadapted) : std::array<double, 2>{};
  std::vector<OwnTable> tables;
  ranks.together([&] {
    for (std::size_t i = 0; i < keys.size(); ++i)
      tables.push_back({keys[i], space.nodes_per_element(), space.to_host(exec, vectors[i])});
    tables.push_back(
        {"landmarks", checkpoint::landmark_columns(mesh.dimension()), checkpoint::landmarks(mesh)});
    if (has_nodes)
      tables.push_back(
          {checkpoint::nodes_key, node_columns(mesh.dimension(), mesh.order()), node_table(mesh)});
    if (unadapted)
      tables.push_back({checkpoint::topology_key, topology_columns(mesh.dimension()), topology_table(mesh)});
  });
  // Rank 0 works inside replace_file(), and the others meet it at each step at which it can fail.
  const auto write = [&](const std::string* temporary) {
    std::optional<Hdf5File> file;
    ranks.together([&] {
      if (temporary == nullptr) return;
      file.emplace(*temporary, Hdf5File::Mode::write, path)
          .reserve(checkpoint_bytes(mesh.global_elements(), tables));
      write_header(*file, space, state, fields);
      if (has_nodes) file->set("mesh_order", std::int64_t{mesh.order()});
      if (unadapted) file->set("unadapted_joins", source[0]);
      if (unadapted) file->set("unadapted_corners", source[1]);
      for (const OwnTable& table : tables)
        file->create_table(table.key.c_str(), mesh.global_elements(), table.columns, checkpoint::chunk);
    });
    for (const OwnTable& table : tables) write_table(mesh, table, file ? &*file : nullptr);
    ranks.together([&] {
      if (file) file->close();
    });
  };
  ranks.together([&] {
    try {
      if (ranks.rank() == 0) require_writable(path);
    } catch (const InputError& error) {
      throw RunError(error.what());
    }
  });
  std::exception_ptr fault;
  try {
    ranks.rank() == 0 ? replace_file(path, [&](const std::string& temporary) { write(&temporary); })
                      : write(nullptr);
  } catch (const Error&) {
    fault = std::current_exception();
  }
  ranks.together([&] {
    if (fault) std::rethrow_exception(fault);
  });
}

}  // namespace

void write_checkpoint(const ExecutionSpace& exec, const Space& space, const std::string& path, Input u,
                      const TimeState& state, Input excess_enthalpy, const std::optional<Mesh>& unadapted) {
  std::vector<std::string> keys{"u"};
  if (space.mesh().communicator().max(static_cast<double>(excess_enthalpy.size())) > 0)
    keys.emplace_back(checkpoint::excess_key);
  write_file_of(exec, space, path, state, 0, keys, {u, excess_enthalpy}, unadapted);
}

void write_fields(const ExecutionSpace& exec, const Space& space, const std::string& path,
                  const std::vector<std::string>& names, Input u, const TimeState& state) {
  space.mesh().communicator().together(
      [&] { require_size(u.size(), names.size() * space.size(), "the vector of all fields"); });
  std::vector<Input> parts;
  parts.reserve(names.size());
  for (std::size_t f = 0; f < names.size(); ++f)
    parts.push_back(part_of(u, space.size(), static_cast<int>(f)));
  write_file_of(exec, space, path, state, static_cast<int>(names.size()), checkpoint::keys_of(names), parts,
                {});
}

}  // namespace sbpsat
