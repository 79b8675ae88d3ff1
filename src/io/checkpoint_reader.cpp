#include <sbpsat/checkpoint.hpp>

#include "io/checkpoint_format.hpp"
#include "io/hdf5.hpp"
#include "mesh/sampling.hpp"
#include "mesh/stored.hpp"
#include "support/memory.hpp"
#include "support/parts.hpp"

namespace sbpsat {
namespace {

using namespace detail;

/// A checkpoint of a known version and of the right dimension. None of its functions is collective.
class CheckpointFile {
 public:
  CheckpointFile(const std::string& path, int dimension)
      : path_(path),
        file_(path, Hdf5File::Mode::read, path),
        version_(file_.integer("format_version")),
        dimension_(dimension) {
    if (version_ < 1 || version_ > checkpoint::latest_version)
      refuse(path, " has format version ", version_, ", and this sbpsat reads versions 1 to ",
             checkpoint::latest_version);
    require_same("dimension", version_ == 1 ? 2 : file_.integer("dimension"), dimension);
  }

  bool has(const std::string& key) const { return file_.has_table(key.c_str()); }
  /// Those of the tables of u, or of these fields.
  std::vector<std::string> keys(const std::vector<std::string>& names) const {
    const auto count = [](std::int64_t named) {
      return named == 0 ? std::string("just u") : message(named, " named");
    };
    require_same("set of fields", count(version_ < 3 ? 0 : file_.integer("fields")),
                 count(static_cast<std::int64_t>(names.size())));
    if (names.empty()) return {"u"};
    std::vector<std::string> all = checkpoint::keys_of(names);
    for (std::size_t f = 0; f < all.size(); ++f)
      if (!has(all[f])) refuse(path_, " has no field '", names[f], "'");
    return all;
  }

  /// Throws InputError unless the file is of this space.
  TimeState state_on(const Space& space) const {
    require_same("family", file_.text("family"), to_string(space.reference().family));
    require_same("degree", file_.integer("degree"), space.reference().degree);
    require_same("mesh, with another number of elements", file_.integer("elements"),
                 space.mesh().global_elements());
    const TimeState state{file_.real("time"), file_.integer("steps"), file_.real("next_step"),
                          file_.real("scale")};
    if (!std::isfinite(state.time + state.next_step + state.scale) || state.steps < 0 ||
        state.steps > INT64_MAX / 2)
      refuse(path_, " is damaged: its time is ", state.time, ", after ", state.steps, " steps");
    if (const int e = first_moved(space.mesh()); e >= 0)
      refuse(path_, " has another mesh: ", describe_element(space.mesh(), e), ", is not where it was");
    return state;
  }

  /// The rows of this rank's elements.
  std::vector<double> own_rows(const Mesh& mesh, const std::string& key, std::size_t width) const {
    std::vector<double> values, rows;
    for (int e = 0; e < mesh.elements();) {
      const GlobalIndex first = mesh.global_number(e) / checkpoint::chunk * checkpoint::chunk,
                        count = std::min(checkpoint::chunk, mesh.global_elements() - first);
      rows.resize(count * width);
      file_.transfer(key.c_str(), first, width, rows);
      for (; e < mesh.elements() && mesh.global_number(e) < first + count; ++e) {
        const double* row = &rows[(mesh.global_number(e) - first) * width];
        values.insert(values.end(), row, row + width);
      }
    }
    return values;
  }

  std::vector<double> all_rows(const std::string& key, int width) const {
    const std::int64_t elements = bounded("elements", std::numeric_limits<int>::max());
    std::vector<double> rows(width);
    file_.transfer(key.c_str(), elements - 1, width, rows);  // so a damaged count allocates nothing
    require_memory(8.0 * static_cast<double>(elements) * width, "the mesh of " + path_);
    rows.resize(elements * width);
    file_.transfer(key.c_str(), 0, width, rows);
    return rows;
  }

  const ReferenceElement& reference() const {
    const int degree = static_cast<int>(bounded("degree", max_degree));
    return reference_element(naming([&] { return family_from_string(file_.text("family")); }), degree,
                             dimension_);
  }
  int order() const { return static_cast<int>(bounded("mesh_order", max_mesh_order)); }
  std::vector<double> nodes() const {
    return all_rows(checkpoint::nodes_key, node_columns(dimension_, order()));
  }
  std::array<double, 2> unadapted() const {
    return {file_.real("unadapted_joins"), file_.real("unadapted_corners")};
  }

  /// Whether this rank's elements are the file's of the same numbers.
  bool has_elements_of(const Mesh& mesh) const {
    return file_.integer("elements") == mesh.global_elements() && first_moved(mesh) < 0;
  }

  /// Its elements, to locate points in. Without a table of nodes they must be straight.
  Mesh elements() const {
    if (has(checkpoint::nodes_key)) {
      const std::vector<double> table = nodes();
      return naming([&, degree = order()] { return loose_elements(dimension_, degree, table); });
    }
    const int width = checkpoint::landmark_columns(dimension_);
    const std::vector<double> marks = all_rows("landmarks", width);
    std::vector<double> corners;
    for (std::size_t at = 0; at < marks.size(); at += width)
      corners.insert(corners.end(), &marks[at], &marks[at + width / 2]);
    Mesh straight = naming([&] { return loose_elements(dimension_, 1, corners); });
    if (first_moved(straight) >= 0)
      refuse(
          path_,
          " is of an earlier release, and lacks the shapes of its curved elements. Restart its own case from "
          "it, which writes it anew");
    return straight;
  }

  /// Puts the path before the message of an InputError.
  template <class Work>
  std::invoke_result_t<Work> naming(const Work& work) const {
    try {
      return work();
    } catch (const InputError& error) {
      throw InputError(path_ + ": " + error.what());
    }
  }

 private:
  template <class Stored, class Wanted>
  void require_same(const char* what, const Stored& stored, const Wanted& wanted) const {
    if (stored != wanted) refuse(path_, " has another ", what, ": ", stored, ", where this run has ", wanted);
  }

  std::int64_t bounded(const char* key, std::int64_t most) const {
    const std::int64_t value = file_.integer(key);
    if (value < 1 || value > most) refuse(path_, " is damaged: its `", key, "` is ", value);
    return value;
  }

  /// The first of this rank's elements that is not where the file has it, or -1.
  int first_moved(const Mesh& mesh) const {
    const std::size_t width = checkpoint::landmark_columns(dimension_);
    const std::vector<double> stored = own_rows(mesh, "landmarks", width), own = checkpoint::landmarks(mesh);
    for (int e = 0; e < mesh.elements(); ++e) {
      // Another machine's sin() may warp the mesh by a few bits otherwise.
      const double tolerance =
          1e-9 * length(mesh.corner3(e, 1) - mesh.corner3(e, 0)) + 1e-13 * length(mesh.corner3(e, 0));
      for (std::size_t i = e * width; i < (e + 1) * width; ++i)
        if (!(std::abs(stored[i] - own[i]) <= tolerance)) return e;
    }
    return -1;
  }

  std::string path_;
  Hdf5File file_;
  std::int64_t version_;
  int dimension_;
};

void set_fields(const ExecutionSpace& exec, const Space& space,
                const std::vector<std::vector<double>>& tables, Output u) {
  for (std::size_t f = 0; f < tables.size(); ++f)
    space.from_host(exec, tables[f], part_of(u, space.size(), static_cast<int>(f)));
}

}  // namespace

TimeState read_fields(const ExecutionSpace& exec, const Space& space, const std::string& path,
                      const std::vector<std::string>& names, Output u) {
  const std::size_t count = checkpoint::keys_of(names).size();
  TimeState state;
  std::vector<std::vector<double>> tables;
  space.mesh().communicator().together([&] {
    require_size(u.size(), count * space.size(), "the vector of all fields");
    const CheckpointFile file(path, space.dimension());
    const std::vector<std::string> keys = file.keys(names);
    state = file.state_on(space);
    for (const std::string& key : keys)
      tables.push_back(file.own_rows(space.mesh(), key, space.nodes_per_element()));
  });
  set_fields(exec, space, tables, u);
  return state;
}

TimeState read_checkpoint(const ExecutionSpace& exec, const Space& space, const std::string& path, Output u,
                          Output excess_enthalpy) {
  TimeState state;
  std::vector<double> values, excess;
  space.mesh().communicator().together([&] {
    require_size(u.size(), space.size(), "u");
    const CheckpointFile file(path, space.dimension());
    const std::string key = file.keys({})[0];
    state = file.state_on(space);
    values = file.own_rows(space.mesh(), key, space.nodes_per_element());
    if (excess_enthalpy.empty()) return;
    require_size(excess_enthalpy.size(), space.size(), "the excess enthalpy");
    excess.resize(values.size());
    if (file.has(checkpoint::excess_key))
      excess = file.own_rows(space.mesh(), checkpoint::excess_key, space.nodes_per_element());
  });
  if (!excess.empty()) space.from_host(exec, excess, excess_enthalpy);
  space.from_host(exec, values, u);
  return state;
}

std::optional<Mesh> read_checkpoint_mesh(const std::string& path, const Mesh& unadapted) {
  std::optional<CheckpointFile> file;
  if (unadapted.communicator().sum_together([&] {
        return file.emplace(path, unadapted.dimension()).has(checkpoint::topology_key) ? 1 : 0;
      }) == 0)
    return std::nullopt;
  const std::array<double, 2> own = signature(unadapted);
  std::vector<double> nodes, topology;
  unadapted.communicator().together([&] {
    if (const auto stored = file->unadapted();
        stored[0] != own[0] || !(std::abs(stored[1] - own[1]) <= 1e-11 * own[1]))
      refuse(path, " has another mesh: it was adapted from one that is not this run's");
    nodes = file->nodes();
    topology = file->all_rows(checkpoint::topology_key, topology_columns(unadapted.dimension()));
  });
  return file->naming(
      [&, order = file->order()] { return restored_mesh(unadapted, order, nodes, topology); });
}

void transfer_from_checkpoint(const ExecutionSpace& exec, const Space& space, const std::string& path,
                              Output u, const std::vector<std::string>& names) {
  const Mesh& mesh = space.mesh();
  std::optional<CheckpointFile> file;
  const double others = mesh.communicator().sum_together([&] {
    require_size(u.size(), std::max<std::size_t>(1, names.size()) * space.size(), "u");
    return file.emplace(path, space.dimension()).has_elements_of(mesh) ? 0 : 1;
  });
  std::vector<std::vector<double>> tables;
  mesh.communicator().together([&] {
    const ReferenceElement& from = file->reference();
    const std::optional<Mesh> elements = others > 0 ? std::optional(file->elements()) : std::nullopt;
    for (const std::string& key : file->keys(names)) {
      const std::vector<double> values = file->all_rows(key, from.node_count());
      tables.push_back(file->naming([&] {
        return elements ? on_other_mesh(*elements, from, values, mesh, space.reference())
                        : on_descendants(from, values, space.reference(), own_origins(mesh));
      }));
    }
  });
  set_fields(exec, space, tables, u);
}

}  // namespace sbpsat
