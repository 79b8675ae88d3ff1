#include "app/fields.hpp"

#include "expression/program.hpp"

namespace sbpsat::app {
namespace {

using expression::Instruction;
using expression::Program;

template <class T>
Array<const T> copy_to_device(const std::vector<T>& values) {
  const Array<T> array("sbpsat::case::table", values.size());
  Kokkos::deep_copy(array, Kokkos::View<const T*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>(values.data(),
                                                                                              values.size()));
  return array;
}

/// A CPU thread decodes each instruction once for many nodes. On a GPU the threads of a warp do that
/// together.
constexpr int batch_width =
    Kokkos::SpaceAccessibility<ExecutionSpace, Kokkos::HostSpace>::accessible ? 32 : 1;
using Batch = expression::Batch<batch_width>;

struct ElementNodes {
  NodeMap map;
  const int* elements;
  int nodes;
  KOKKOS_FUNCTION void fill(int first, Batch& batch) const {
    for (int i = 0, item = first / nodes, node = first % nodes; i < batch.count; ++item, node = 0)
      for (const int element = elements[item]; node < nodes && i < batch.count; ++node, ++i) {
        batch.indices[i] = map.index(element, node);
        batch.points[i] = map.point(element, node);
      }
  }
};

struct BoundaryNodes {
  const int* entries;
  const Point *points, *normals;
  KOKKOS_FUNCTION void fill(int first, Batch& batch) const {
    for (int i = 0; i < batch.count; ++i) {
      const int entry = batch.indices[i] = entries[first + i];
      batch.points[i] = points[entry];
      batch.normals[i] = normals[entry];
    }
  }
};

template <class Nodes>
struct Interpreter {
  Nodes nodes;
  int count;
  const Instruction* code;
  int length;
  expression::Shared shared;
  Kokkos::Array<double, expression::max_uniforms> uniforms;
  double* out;
  std::ptrdiff_t stride;

  KOKKOS_FUNCTION void operator()(int which) const {
    const int first = which * batch_width;
    Batch batch;
    batch.count = count - first < batch_width ? count - first : batch_width;
    nodes.fill(first, batch);
    double results[batch_width] = {};
    expression::run(code, length, {shared.time, &uniforms[0], shared.cached, shared.stride}, batch, results);
    for (int i = 0; i < batch.count; ++i) out[stride * batch.indices[i]] = results[i];
  }
};

/// A piece with its program on the device.
class CompiledPiece {
 public:
  CompiledPiece(const ExecutionSpace& exec, const Space& space, const Piece& piece, bool hoist)
      : space_(space),
        piece_(piece),
        size_(piece.is_boundary ? space.boundary_points().size() : space.size()) {
    const Program program(piece.formula, hoist);
    code_ = copy_to_device(program.code);
    for (const Expression uniform : program.uniforms) uniforms_.emplace_back(uniform);
    cache_ = Vector("sbpsat::case::cache", std::max<std::size_t>(1, program.cached.size() * size_));
    for (std::size_t i = 0; i < program.cached.size(); ++i)
      evaluate(exec, space, {{program.cached[i], piece.items, piece.is_boundary}}, 0,
               cache_.data() + i * size_);
  }

  void operator()(const ExecutionSpace& exec, double time, double* out, int stride) const {
    const int items = static_cast<int>(piece_.items.size()), nodes = space_.nodes_per_element();
    if (piece_.is_boundary) {
      launch(exec,
             BoundaryNodes{piece_.items.data(), space_.boundary_points().data(),
                           space_.boundary_normals().data()},
             items, time, out, stride);
    } else {
      launch(exec, ElementNodes{space_.node_map(), piece_.items.data(), nodes}, items * nodes, time, out,
             stride);
    }
  }

 private:
  template <class Nodes>
  void launch(const ExecutionSpace& exec, const Nodes& nodes, int count, double time, double* out,
              int stride) const {
    static const std::string label = "sbpsat::case::expression";
    const expression::Shared shared{time, nullptr, cache_.data(), static_cast<std::ptrdiff_t>(size_)};
    Interpreter<Nodes> interpreter{nodes,  count, code_.data(), static_cast<int>(code_.size()),
                                   shared, {},    out,          stride};
    for (std::size_t i = 0; i < uniforms_.size(); ++i) interpreter.uniforms[i] = uniforms_[i]({}, {}, time);
    Kokkos::parallel_for(
        label, Kokkos::RangePolicy<ExecutionSpace>(exec, 0, (count + batch_width - 1) / batch_width),
        interpreter);
  }

  Space space_;
  Piece piece_;
  std::size_t size_;
  Array<const Instruction> code_;
  std::vector<Program> uniforms_;
  Vector cache_;
};

Forcing::Field field_of(std::vector<CompiledPiece> pieces) {
  if (pieces.empty()) return {};
  return [pieces = std::move(pieces)](const ExecutionSpace& exec, double time, const Vector& out) {
    for (const CompiledPiece& piece : pieces) piece(exec, time, out.data(), 1);
  };
}

}  // namespace

Array<const int> to_device(const std::vector<int>& values) { return copy_to_device(values); }

void evaluate(const ExecutionSpace& exec, const Space& space, const std::vector<Piece>& pieces, double time,
              double* out, int stride) {
  for (const Piece& piece : pieces) {
    const CompiledPiece compiled(exec, space, piece, false);
    compiled(exec, time, out, stride);
    exec.fence();  // before its program goes
  }
}

Forcing make_forcing(const ExecutionSpace& exec, const Space& space, const std::vector<Piece>& pieces) {
  std::map<int, std::array<Vector, 2>> terms;  // by amplitude: the source, and the boundary values
  std::array<std::vector<CompiledPiece>, 2> rest;
  for (const Piece& piece : pieces) {
    if (piece.formula.is_zero()) continue;
    const int side = piece.is_boundary ? 1 : 0;
    const auto products = separate(piece.formula, Forcing::max_terms);
    const auto is_new = [&](const expression::Product& product) {
      return terms.count(product.of_time.id) == 0;
    };
    if (!products ||
        terms.size() + std::count_if(products->begin(), products->end(), is_new) > Forcing::max_terms) {
      rest[side].emplace_back(exec, space, piece, true);
      continue;
    }
    for (const auto& [of_time, of_place] : *products) {
      Vector& values = terms[of_time.id][side];
      if (values.size() == 0)
        values = piece.is_boundary ? space.boundary_vector("sbpsat::case::boundary")
                                   : space.vector("sbpsat::case::source");
      evaluate(exec, space, {{of_place, piece.items, piece.is_boundary}}, 0, values.data());
    }
  }
  Forcing forcing{{}, field_of(std::move(rest[0])), field_of(std::move(rest[1]))};
  for (const auto& [id, values] : terms)
    forcing.terms.push_back({[amplitude = Program({pieces[0].formula.graph, id})](double time) {
                               return amplitude({}, {}, time);
                             },
                             values[0], values[1]});
  return forcing;
}

}  // namespace sbpsat::app
