#include "bridge.hpp"

#include <sbpsat/analysis.hpp>
#include <sbpsat/probes.hpp>
#include <sbpsat/transfer.hpp>

#include <numeric>

#include "app/summary_json.hpp"
#include "engine.hpp"

namespace sbpsat::python {
namespace {

template <class Value>
using OnHost = Kokkos::View<Value*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>;
template <class Value>
using ByElement = Kokkos::View<Value**, Kokkos::LayoutRight, MemorySpace, Kokkos::MemoryUnmanaged>;

std::size_t count_of(const Space& space) { return static_cast<std::size_t>(space.global_dofs()); }

/// A vector with so many fields.
Vector blocked(const Space& space, const Numbers& values, std::size_t fields = 1) {
  const std::size_t count = count_of(space);
  if (values.size() != fields * count)
    throw InputError("the array has " + std::to_string(values.size()) + " values, but the case has " +
                     std::to_string(count) + " nodes" + (fields > 1 ? " for each of its fields" : ""));
  Vector vector("sbpsat::python::values", fields * space.size());
  for (std::size_t f = 0; f < fields; ++f)
    space.from_host({}, {&values[f * count], &values[f * count] + count},
                    {vector.data() + f * space.size(), space.size()});
  return vector;
}

Numbers plain(const Space& space, Input vector) {
  Numbers all;
  for (std::size_t first = 0; first < vector.size(); first += space.size()) {
    const Numbers field = space.to_host({}, {vector.data() + first, space.size()});
    all.insert(all.end(), field.begin(), field.end());
  }
  return all;
}

DeviceArray new_array(std::size_t size) {
  const auto owner = make_on_engine<Vector>(Vector("sbpsat::python::array", size));
  return {owner, owner->data(), size};
}

}  // namespace

// nvcc takes a kernel only in a function with a name.
void times_mass(const ConstVector& mass, const Vector& x, const Vector& y) {
  Kokkos::parallel_for(
      "sbpsat::python::mass", Kokkos::RangePolicy<ExecutionSpace>(0, x.size()),
      KOKKOS_LAMBDA(std::int64_t i) { y(i) = mass(i) * x(i); });
}

void set_coordinate(const Space& space, int axis, const Vector& out) {
  const NodeMap& map = space.node_map();
  const int nodes = space.nodes_per_element();
  Kokkos::parallel_for(
      "sbpsat::python::nodes", Kokkos::RangePolicy<ExecutionSpace>(0, count_of(space)), KOKKOS_LAMBDA(int i) {
        const Point3 point = map.point3(i / nodes, i % nodes);
        out(map.index(i / nodes, i % nodes)) = axis == 0 ? point.x : axis == 1 ? point.y : point.z;
      });
}

void start_kokkos() {
  if (Kokkos::is_initialized()) return;
  if (device_count() == 0) throw RunError("this build of sbpsat runs on a GPU, and none was found");
  std::string name = "sbpsat", quiet = "--kokkos-disable-warnings";
  std::array<char*, 3> arguments{name.data(), quiet.data(), nullptr};
  int count = std::getenv("KOKKOS_DISABLE_WARNINGS") == nullptr ? 2 : 1;
  Kokkos::initialize(count, arguments.data());
}

void stop_kokkos() {
  if (Kokkos::is_initialized()) Kokkos::finalize();
}

std::string backend() { return ExecutionSpace::name(); }

int device_number() {
#ifdef KOKKOS_ENABLE_CUDA
  return ExecutionSpace().cuda_device();
#else
  return -1;
#endif
}

DeviceArray DeviceArray::of(const Numbers& values) {
  DeviceArray array = new_array(values.size());
  Kokkos::deep_copy(Vector(array.data, array.size), OnHost<const double>(values.data(), values.size()));
  return array;
}

Numbers to_host(const double* on_device, std::size_t size) {
  Numbers values(size);
  Kokkos::deep_copy(OnHost<double>(values.data(), size), ConstVector(on_device, size));
  return values;
}

struct Nodes::Data {
  Space space;
};

Nodes::Nodes(const Case& input) : data_(make_on_engine<Data>(Model({}, input, engine_host()).space())) {}
Mesh Nodes::mesh() const { return data_->space.mesh(); }
int Nodes::degree() const { return data_->space.reference().degree; }
std::size_t Nodes::count() const { return count_of(data_->space); }
Numbers Nodes::weights() const { return plain(data_->space, data_->space.weights()); }

Numbers Nodes::coordinates() const {
  const Space& space = data_->space;
  const Vector along = space.vector("sbpsat::python::nodes");
  Numbers all(count() * space.dimension());
  for (int axis = 0; axis < space.dimension(); ++axis) {
    set_coordinate(space, axis, along);
    const Numbers values = plain(space, along);
    for (std::size_t i = 0; i < values.size(); ++i) all[i * space.dimension() + axis] = values[i];
  }
  return all;
}

Numbers Nodes::at_points(const Numbers& u, const std::vector<Point3>& points) const {
  constexpr std::size_t chunk = 200'000;  // a probe keeps a weight for each node of its element
  const Vector vector = blocked(data_->space, u);
  Numbers all;
  for (std::size_t first = 0; first < points.size(); first += chunk) {
    const Point3* begin = &points[first];
    const Numbers values =
        Probes::where_inside({}, data_->space, {begin, begin + std::min(chunk, points.size() - first)})
            .evaluate({}, vector);
    all.insert(all.end(), values.begin(), values.end());
  }
  return all;
}

Numbers Nodes::in_elements(const Numbers& u, const std::vector<Point3>& reference) const {
  detail::require_size(u.size(), count(), "the array");
  const DenseMatrix matrix = data_->space.reference().evaluation3(reference);
  const std::size_t nodes = matrix.columns();
  Numbers all;
  for (std::size_t first = 0; first < u.size(); first += nodes)
    for (std::size_t row = 0; row < reference.size(); ++row)
      all.push_back(std::inner_product(&u[first], &u[first] + nodes, &matrix.values()[row * nodes], 0.0));
  return all;
}

Numbers Nodes::transferred(const Nodes& from, const Numbers& u) const {
  const Vector out = data_->space.vector("sbpsat::python::values");
  transfer({}, from.data_->space, blocked(from.data_->space, u), data_->space, out);
  return plain(data_->space, out);
}

struct Run::Data {
  Simulation simulation;
  Numbers shares{};

  std::string text_of(const Summary& summary) {
    shares = summary.goal ? summary.goal->shares : Numbers();
    return app::to_json({}, simulation.model(), summary)
        .dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  }
};

Run::Run(const Case& input, const std::string& restart)
    : data_(make_on_engine<Data>(Simulation({}, input, engine_host(), restart))) {}

Run Run::changed(const Case& input, const Numbers& u) const {
  const Simulation& own = data_->simulation;
  const Vector vector = u.empty() ? Vector()
                                  : blocked(own.model().space(), u,
                                            std::max<std::size_t>(1, own.model().input().fields().size()));
  return Run(make_on_engine<Data>(own.changed({}, input, engine_host(), vector)));
}

Run Run::renewed(const Case& input) const {
  return Run(make_on_engine<Data>(
      Simulation({}, data_->simulation.model().changed({}, input, engine_host()), engine_host())));
}

std::string Run::run() const { return data_->text_of(data_->simulation.run({})); }
void Run::solve() const { data_->simulation.solve({}); }
void Run::advance_to(double time) const { data_->simulation.advance_to({}, time); }
std::string Run::summary() const { return data_->text_of(data_->simulation.summary({})); }
Nodes Run::nodes() const { return Nodes(make_on_engine<Nodes::Data>(data_->simulation.model().space())); }
Numbers Run::u() const { return plain(data_->simulation.model().space(), data_->simulation.u()); }
Numbers Run::adjoint() const { return plain(data_->simulation.model().space(), data_->simulation.adjoint()); }
Numbers Run::error_shares() const { return data_->shares; }
double Run::time() const { return data_->simulation.time(); }

struct System::Data {
  Simulation simulation;
  SolverOptions options{};
  const Space& space = simulation.model().space();
  const Diffusion& diffusion = simulation.model().diffusion();
  Vector x = space.vector("sbpsat::python::x"), y = space.vector("sbpsat::python::y");
  Vector staged{};                 ///< for an array of the host
  std::optional<Solver> solver{};  ///< made at its first use

  /// Both are in the execution space's memory, and may be the same.
  void apply(Operator which, const double* in, double* out) {
    const ExecutionSpace exec;
    const int elements = space.elements(), nodes = space.nodes_per_element();
    space.from_elements(exec, ByElement<const double>(in, elements, nodes), x);
    switch (which) {
      case Operator::k: diffusion.apply(exec, x, y); break;
      case Operator::k_transposed: diffusion.apply_transpose(exec, 1, x, 0, y); break;
      case Operator::mass: times_mass(diffusion.mass(), x, y); break;
      case Operator::preconditioner:
        if (!solver) solver.emplace(exec, diffusion, options);
        solver->precondition(exec, x, y);
    }
    space.to_elements(exec, y, ByElement<double>(out, elements, nodes));
    exec.fence();
  }
};

System::System(const Run& run, double shift) {
  if (const auto origin = run.data_->simulation.model().input().nonlinear_origin())
    throw InputError(*origin + ": makes the problem nonlinear, so it has no fixed K and b");
  data_ = make_on_engine<Data>(run.data_->simulation);
  data_->options.shift = shift;
}

std::size_t System::count() const { return count_of(data_->space); }
Numbers System::load(double time) const { return plain(data_->space, data_->simulation.load({}, time)); }

System::Rows System::matrix() const {
  analysis::require_matrix_fits(data_->space.reference(), data_->diffusion.sat(), data_->space.elements());
  analysis::SparseMatrix k = analysis::assemble({}, data_->diffusion).k;
  k.makeCompressed();
  return {{k.valuePtr(), k.valuePtr() + k.nonZeros()},
          {k.innerIndexPtr(), k.innerIndexPtr() + k.nonZeros()},
          {k.outerIndexPtr(), k.outerIndexPtr() + k.rows() + 1}};
}

Numbers System::apply(Operator which, const double* on_host) const {
  Vector& staged = data_->staged;
  if (staged.size() == 0) staged = Vector("sbpsat::python::staged", count());
  Kokkos::deep_copy(staged, OnHost<const double>(on_host, count()));
  data_->apply(which, staged.data(), staged.data());
  return to_host(staged.data(), count());
}

DeviceArray System::apply_on_device(Operator which, const double* on_device) const {
  DeviceArray out = new_array(count());
  data_->apply(which, on_device, out.data);
  return out;
}

}  // namespace sbpsat::python
