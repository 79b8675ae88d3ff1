#include <sbpsat/checkpoint.hpp>
#include <sbpsat/files.hpp>

#include <fstream>
#include <optional>

#include "mesh/mapping.hpp"
#include "support/message.hpp"

#ifdef SBPSAT_ENABLE_HDF5
#include "io/hdf5.hpp"

namespace sbpsat {
namespace {

using namespace detail;

/// Version 2 adds the attribute `dimension`, and version 3 named fields in place of u. A file has the least
/// version that can hold it, so that older programs read what they can.
constexpr std::int64_t latest_version = 3;
/// A table that only a run with an enthalpy writes. Earlier programs pass over it, so it needs no new
/// version.
constexpr const char* excess_key = "excess_enthalpy";
/// Elements move through rank 0 this many at a time, so that no rank holds them all.
constexpr GlobalIndex checkpoint_chunk = 16384;

/// The corners and the middles of the facets, which tell one mesh from another.
struct Landmarks : Images {
  int dimension, count;
  std::size_t width;
  explicit Landmarks(const Mesh& mesh)
      : Images(mesh, points(Simplex{mesh.dimension()})),
        dimension(mesh.dimension()),
        count(2 * (dimension + 1)),
        width(dimension * count) {}

  static std::vector<Point3> points(Simplex cell) {
    std::vector<Point3> all(cell.corners + cell.facets);
    for (int c = 0; c < cell.corners; ++c) {
      all[c] = cell.corner_point(c);
      all[cell.corners + c] = cell.facet_middle(c);
    }
    return all;
  }
};

/// A bound: whole chunks, each with its checksum and its entry in the index, and the headers.
std::int64_t checkpoint_bytes(const Space& space, int tables) {
  const GlobalIndex elements = space.mesh().global_elements(), rows = std::min(elements, checkpoint_chunk);
  return (elements + rows - 1) / rows *
             (8 * rows *
                  (tables * space.nodes_per_element() + static_cast<int>(Landmarks(space.mesh()).width)) +
              128 * (tables + 1)) +
         16384 + 2048 * tables;
}

/// `fields` is 0 for the one u.
void write_header(Hdf5File& file, const Space& space, const TimeState& state, int fields,
                  const std::vector<std::string>& keys) {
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
  for (const std::string& key : keys)
    file.create_table(key.c_str(), space.mesh().global_elements(), space.nodes_per_element(),
                      checkpoint_chunk);
  file.create_table("landmarks", space.mesh().global_elements(),
                    static_cast<int>(Landmarks(space.mesh()).width), checkpoint_chunk);
}

TimeState read_header(const Hdf5File& file, const Space& space, int fields, const std::string& path) {
  const auto version = file.integer("format_version");
  if (version < 1 || version > latest_version)
    refuse(path, " has format version ", version, ", and this sbpsat reads versions 1 to ", latest_version);
  const auto require_same = [&](const char* what, const auto& stored, const auto& wanted) {
    if (stored != wanted) refuse(path, " has another ", what, ": ", stored, ", where this run has ", wanted);
  };
  require_same("dimension", version == 1 ? 2 : file.integer("dimension"), space.dimension());
  const auto count = [](std::int64_t named) {
    return named == 0 ? std::string("just u") : message(named, " named");
  };
  require_same("set of fields", count(version < 3 ? 0 : file.integer("fields")), count(fields));
  require_same("family", file.text("family"), to_string(space.reference().family));
  require_same("degree", file.integer("degree"), space.reference().degree);
  require_same("mesh, with another number of elements", file.integer("elements"),
               space.mesh().global_elements());
  const TimeState state{file.real("time"), file.integer("steps"), file.real("next_step"), file.real("scale")};
  if (!std::isfinite(state.time + state.next_step + state.scale) || state.steps < 0 ||
      state.steps > INT64_MAX / 2)
    refuse(path, " is damaged: its time is ", state.time, ", after ", state.steps, " steps");
  return state;
}

/// Every rank calls it, and rank 0 has the file.
void write_tables(const Space& space, const char* key, const std::vector<double>& values,
                  const Hdf5File* file) {
  const Mesh& mesh = space.mesh();
  const Landmarks landmarks(mesh);
  const std::size_t nodes = space.nodes_per_element();
  int e = 0;  // a rank's elements ascend
  for (GlobalIndex first = 0; first < mesh.global_elements(); first += checkpoint_chunk) {
    const GlobalIndex count = std::min(checkpoint_chunk, mesh.global_elements() - first);
    std::vector<std::vector<double>> outgoing(mesh.communicator().size());
    for (std::vector<double>& records = outgoing[0];
         e < mesh.elements() && mesh.global_number(e) < first + count; ++e) {
      records.push_back(static_cast<double>(mesh.global_number(e) - first));
      records.insert(records.end(), &values[e * nodes], &values[e * nodes] + nodes);
      for (int i = 0; i < landmarks.count; ++i)
        for (int axis = 0; axis < landmarks.dimension; ++axis)
          records.push_back(along(landmarks.at(e, i), axis));
    }
    const auto incoming = mesh.communicator().all_to_all(outgoing);
    mesh.communicator().together([&] {
      if (file == nullptr) return;
      std::vector<double> u(count * nodes), marks(count * landmarks.width);
      for (const auto& records : incoming)
        for (std::size_t at = 0; at < records.size(); at += 1 + nodes + landmarks.width) {
          const auto row = static_cast<std::size_t>(records[at]);
          std::copy_n(&records[at + 1], nodes, &u[row * nodes]);
          std::copy_n(&records[at + 1 + nodes], landmarks.width, &marks[row * landmarks.width]);
        }
      file->transfer(key, first, nodes, u);
      file->transfer("landmarks", first, landmarks.width, marks);
    });
  }
}

std::vector<double> read_tables(const Hdf5File& file, const Space& space, const char* key,
                                const std::string& path) {
  const Mesh& mesh = space.mesh();
  const Landmarks landmarks(mesh);
  const std::size_t nodes = space.nodes_per_element();
  std::vector<double> values, u, marks;
  for (int e = 0; e < mesh.elements();) {
    const GlobalIndex first = mesh.global_number(e) / checkpoint_chunk * checkpoint_chunk,
                      count = std::min(checkpoint_chunk, mesh.global_elements() - first);
    u.resize(count * nodes);
    marks.resize(count * landmarks.width);
    file.transfer(key, first, nodes, u);
    file.transfer("landmarks", first, landmarks.width, marks);
    for (; e < mesh.elements() && mesh.global_number(e) < first + count; ++e) {
      const std::size_t row = mesh.global_number(e) - first;
      values.insert(values.end(), &u[row * nodes], &u[row * nodes] + nodes);
      // Another machine's sin() may warp the mesh by a few bits otherwise.
      const double tolerance =
          1e-9 * length(mesh.corner3(e, 1) - mesh.corner3(e, 0)) + 1e-13 * length(mesh.corner3(e, 0));
      const double* stored = &marks[row * landmarks.width];
      for (int i = 0; i < landmarks.count; ++i, stored += landmarks.dimension)
        if (!(length(landmarks.at(e, i) -
                     Point3{stored[0], stored[1], landmarks.dimension == 2 ? 0 : stored[2]}) <= tolerance))
          refuse(path, " has another mesh: ", describe_element(mesh, e), ", is not where it was");
    }
  }
  return values;
}

std::vector<std::string> keys_of(const std::vector<std::string>& names) {
  std::vector<std::string> keys;
  for (const std::string& name : names) {
    if (name.find_first_of(std::string("/\0", 2)) != std::string::npos ||
        std::count(names.begin(), names.end(), name) > 1)
      refuse("a checkpoint cannot hold a field of the name '", name, "', or two of one name");
    keys.push_back("u." + name);
  }
  if (keys.empty()) refuse("a checkpoint needs at least one field");
  return keys;
}

/// A table for each key.
void write_file_of(const ExecutionSpace& exec, const Space& space, const std::string& path,
                   const TimeState& state, int fields, const std::vector<std::string>& keys,
                   const std::vector<Input>& vectors) {
  const Communicator& ranks = space.mesh().communicator();
  std::vector<std::vector<Scalar>> tables;
  ranks.together([&] {
    for (const Input vector : vectors) tables.push_back(space.to_host(exec, vector));
  });
  // Rank 0 works inside replace_file(), and the others meet it at each step at which it can fail.
  const auto write = [&](const std::string* temporary) {
    std::optional<Hdf5File> file;
    ranks.together([&] {
      if (temporary == nullptr) return;
      file.emplace(*temporary, Hdf5File::Mode::write, path)
          .reserve(checkpoint_bytes(space, static_cast<int>(keys.size())));
      write_header(*file, space, state, fields, keys);
    });
    for (std::size_t i = 0; i < keys.size(); ++i)
      write_tables(space, keys[i].c_str(), tables[i], file ? &*file : nullptr);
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
                      const TimeState& state, Input excess_enthalpy) {
  if (space.mesh().communicator().max(static_cast<double>(excess_enthalpy.size())) > 0) {
    write_file_of(exec, space, path, state, 0, {"u", excess_key}, {u, excess_enthalpy});
  } else {
    write_file_of(exec, space, path, state, 0, {"u"}, {u});
  }
}

void write_fields(const ExecutionSpace& exec, const Space& space, const std::string& path,
                  const std::vector<std::string>& names, Input u, const TimeState& state) {
  space.mesh().communicator().together(
      [&] { require_size(u.size(), names.size() * space.size(), "the vector of all fields"); });
  std::vector<Input> parts;
  parts.reserve(names.size());
  for (std::size_t f = 0; f < names.size(); ++f)
    parts.emplace_back(u.data() + f * space.size(), space.size());
  write_file_of(exec, space, path, state, static_cast<int>(names.size()), keys_of(names), parts);
}

TimeState read_fields(const ExecutionSpace& exec, const Space& space, const std::string& path,
                      const std::vector<std::string>& names, Output u) {
  const std::vector<std::string> keys = keys_of(names);
  TimeState state;
  std::vector<std::vector<double>> tables;
  space.mesh().communicator().together([&] {
    require_size(u.size(), names.size() * space.size(), "the vector of all fields");
    const Hdf5File file(path, Hdf5File::Mode::read, path);
    state = read_header(file, space, static_cast<int>(names.size()), path);
    for (std::size_t f = 0; f < keys.size(); ++f) {
      if (!file.has_table(keys[f].c_str())) refuse(path, " has no field '", names[f], "'");
      tables.push_back(read_tables(file, space, keys[f].c_str(), path));
    }
  });
  for (std::size_t f = 0; f < keys.size(); ++f)
    space.from_host(exec, tables[f], {u.data() + f * space.size(), space.size()});
  return state;
}

TimeState read_checkpoint(const ExecutionSpace& exec, const Space& space, const std::string& path, Output u,
                          Output excess_enthalpy) {
  TimeState state;
  std::vector<double> values, excess;
  space.mesh().communicator().together([&] {
    require_size(u.size(), space.size(), "u");
    const Hdf5File file(path, Hdf5File::Mode::read, path);
    state = read_header(file, space, 0, path);
    values = read_tables(file, space, "u", path);
    if (excess_enthalpy.empty()) return;
    require_size(excess_enthalpy.size(), space.size(), "the excess enthalpy");
    excess.resize(values.size());
    if (file.has_table(excess_key)) excess = read_tables(file, space, excess_key, path);
  });
  if (!excess.empty()) space.from_host(exec, excess, excess_enthalpy);
  space.from_host(exec, values, u);
  return state;
}

}  // namespace sbpsat

#else

namespace sbpsat {

constexpr const char* no_hdf5 =
    "checkpoints need HDF5: install libhdf5-dev, and build sbpsat with SBPSAT_ENABLE_HDF5=ON";

void write_checkpoint(const ExecutionSpace&, const Space&, const std::string&, Input, const TimeState&,
                      Input) {
  throw InputError(no_hdf5);
}
TimeState read_checkpoint(const ExecutionSpace&, const Space&, const std::string&, Output, Output) {
  throw InputError(no_hdf5);
}
void write_fields(const ExecutionSpace&, const Space&, const std::string&, const std::vector<std::string>&,
                  Input, const TimeState&) {
  throw InputError(no_hdf5);
}
TimeState read_fields(const ExecutionSpace&, const Space&, const std::string&,
                      const std::vector<std::string>&, Output) {
  throw InputError(no_hdf5);
}

}  // namespace sbpsat

#endif
