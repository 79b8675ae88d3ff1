#include <sbpsat/checkpoint.hpp>
#include <sbpsat/files.hpp>

#include <fstream>
#include <optional>

#include "mesh/mesh_data.hpp"
#include "support/message.hpp"

#ifdef SBPSAT_ENABLE_HDF5
#include "io/hdf5.hpp"

namespace sbpsat {
namespace {

using namespace detail;

constexpr std::int64_t checkpoint_version = 1;
/// Elements move through rank 0 this many at a time, so that no rank holds them all.
constexpr GlobalIndex checkpoint_chunk = 16384;

/// The corners and the middles of the facets, which tell one mesh from another.
class Landmarks {
 public:
  static constexpr int width = 12;
  explicit Landmarks(const MeshData& mesh)
      : mesh_(mesh), basis_(lagrange(mesh.order, {{-1, -1}, {1, -1}, {-1, 1}, {0, -1}, {0, 0}, {-1, 0}})) {}
  Point at(int element, int i) const { return combine(basis_, i, mesh_.nodes_of(element), 1); }

 private:
  const MeshData& mesh_;
  DenseMatrix basis_;
};

void write_header(Hdf5File& file, const Space& space, const TimeState& state) {
  file.set("format", std::string("sbpsat"));
  file.set("format_version", checkpoint_version);
  file.set("family", to_string(space.reference().family));
  file.set("degree", std::int64_t{space.reference().degree});
  file.set("elements", space.mesh().global_elements());
  file.set("time", state.time);
  file.set("steps", state.steps);
  file.set("next_step", state.next_step);
  file.set("scale", state.scale);
  file.create_table("u", space.mesh().global_elements(), space.nodes_per_element(), checkpoint_chunk);
  file.create_table("landmarks", space.mesh().global_elements(), Landmarks::width, checkpoint_chunk);
}

TimeState read_header(const Hdf5File& file, const Space& space, const std::string& path) {
  if (const auto version = file.integer("format_version"); version != checkpoint_version)
    refuse(path, " has format version ", version, ", and this sbpsat reads version ", checkpoint_version);
  const auto require_same = [&](const char* what, const auto& stored, const auto& wanted) {
    if (stored != wanted) refuse(path, " has another ", what, ": ", stored, ", where this run has ", wanted);
  };
  require_same("family", file.text("family"), to_string(space.reference().family));
  require_same("degree", file.integer("degree"), space.reference().degree);
  require_same("mesh, with another number of elements", file.integer("elements"),
               space.mesh().global_elements());
  return {file.real("time"), file.integer("steps"), file.real("next_step"), file.real("scale")};
}

/// Every rank calls it, and rank 0 has the file.
void write_tables(const Space& space, const std::vector<double>& values, const Hdf5File* file) {
  const MeshData& mesh = space.mesh().data();
  const Landmarks landmarks(mesh);
  const std::size_t nodes = space.nodes_per_element();
  int e = 0;  // a rank's elements ascend
  for (GlobalIndex first = 0; first < mesh.global_elements; first += checkpoint_chunk) {
    const GlobalIndex count = std::min(checkpoint_chunk, mesh.global_elements - first);
    std::vector<std::vector<double>> outgoing(mesh.ranks.size());
    for (std::vector<double>& records = outgoing[0];
         e < mesh.size() && mesh.elements[e].number < first + count; ++e) {
      records.push_back(static_cast<double>(mesh.elements[e].number - first));
      records.insert(records.end(), &values[e * nodes], &values[e * nodes] + nodes);
      for (int i = 0; i < Landmarks::width / 2; ++i)
        records.insert(records.end(), {landmarks.at(e, i).x, landmarks.at(e, i).y});
    }
    const auto incoming = mesh.ranks.all_to_all(outgoing);
    mesh.ranks.together([&] {
      if (file == nullptr) return;
      std::vector<double> u(count * nodes), marks(count * Landmarks::width);
      for (const auto& records : incoming)
        for (std::size_t at = 0; at < records.size(); at += 1 + nodes + Landmarks::width) {
          const auto row = static_cast<std::size_t>(records[at]);
          std::copy_n(&records[at + 1], nodes, &u[row * nodes]);
          std::copy_n(&records[at + 1 + nodes], Landmarks::width, &marks[row * Landmarks::width]);
        }
      file->transfer("u", first, nodes, u);
      file->transfer("landmarks", first, Landmarks::width, marks);
    });
  }
}

std::vector<double> read_tables(const Hdf5File& file, const Space& space, const std::string& path) {
  const MeshData& mesh = space.mesh().data();
  const Landmarks landmarks(mesh);
  const std::size_t nodes = space.nodes_per_element();
  std::vector<double> values, u, marks;
  for (int e = 0; e < mesh.size();) {
    const GlobalIndex first = mesh.elements[e].number / checkpoint_chunk * checkpoint_chunk,
                      count = std::min(checkpoint_chunk, mesh.global_elements - first);
    u.resize(count * nodes);
    marks.resize(count * Landmarks::width);
    file.transfer("u", first, nodes, u);
    file.transfer("landmarks", first, Landmarks::width, marks);
    for (; e < mesh.size() && mesh.elements[e].number < first + count; ++e) {
      const std::size_t row = mesh.elements[e].number - first;
      values.insert(values.end(), &u[row * nodes], &u[row * nodes] + nodes);
      // Another machine's sin() may warp the mesh by a few bits otherwise.
      const double tolerance =
          1e-9 * length(mesh.corner(e, 1) - mesh.corner(e, 0)) + 1e-13 * length(mesh.corner(e, 0));
      const double* stored = &marks[row * Landmarks::width];
      for (int i = 0; i < Landmarks::width / 2; ++i)
        if (!(length(landmarks.at(e, i) - Point{stored[2 * i], stored[2 * i + 1]}) <= tolerance))
          refuse(path, " has another mesh: ", mesh.describe(e), ", is not where it was");
    }
  }
  return values;
}

}  // namespace

void write_checkpoint(const ExecutionSpace& exec, const Space& space, const std::string& path, Input u,
                      const TimeState& state) {
  const Communicator& ranks = space.mesh().communicator();
  const auto values = space.to_host(exec, u);
  // Rank 0 works inside replace_file(), and the others meet it at each step at which it can fail.
  const auto write = [&](const std::string* temporary) {
    std::optional<Hdf5File> file;
    ranks.together([&] {
      if (temporary != nullptr)
        write_header(file.emplace(*temporary, Hdf5File::Mode::write, path), space, state);
    });
    write_tables(space, values, file ? &*file : nullptr);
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

TimeState read_checkpoint(const ExecutionSpace& exec, const Space& space, const std::string& path, Output u) {
  TimeState state;
  std::vector<double> values;
  space.mesh().communicator().together([&] {
    if (!std::ifstream(path)) refuse("cannot read ", path, ": ", std::strerror(errno));
    const Hdf5File file(path, Hdf5File::Mode::read, path);
    state = read_header(file, space, path);
    values = read_tables(file, space, path);
  });
  space.from_host(exec, values, u);
  return state;
}

}  // namespace sbpsat

#else

namespace sbpsat {

constexpr const char* no_hdf5 =
    "checkpoints need HDF5: install libhdf5-dev, and build sbpsat with SBPSAT_ENABLE_HDF5=ON";

void write_checkpoint(const ExecutionSpace&, const Space&, const std::string&, Input, const TimeState&) {
  throw InputError(no_hdf5);
}
TimeState read_checkpoint(const ExecutionSpace&, const Space&, const std::string&, Output) {
  throw InputError(no_hdf5);
}

}  // namespace sbpsat

#endif
