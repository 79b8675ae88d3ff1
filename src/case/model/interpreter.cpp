#include "case/model/interpreter.hpp"

#include "support/kokkos.hpp"
#include "support/parts.hpp"
#include "support/subnormals.hpp"

namespace sbpsat::cases {
namespace {

using expression::Instruction;
using expression::Program;

/// A CPU thread decodes each instruction once for many nodes. On a GPU the threads of a warp do that
/// together.
constexpr int batch_width = detail::on_host ? 64 : 1;

struct ElementNodes {
  using Batch = expression::Batch<batch_width>;
  NodeMap map;
  const int* elements;
  int nodes;
  KOKKOS_FUNCTION void fill(Batch& batch, int inward) const {
    for (int i = 0, item = batch.first / nodes, node = batch.first % nodes; i < batch.count; ++item, node = 0)
      for (const int element = elements[item]; node < nodes && i < batch.count; ++node, ++i) {
        batch.indices[i] = map.index(element, node);
        batch.points[i] = map.point3(element, node, map.is_on_facet(node) ? inward : 0);
      }
  }
};

struct BoundaryNodes {
  using Batch = expression::Batch<batch_width>;
  const int* entries;
  const Point3 *points, *normals;
  KOKKOS_FUNCTION void fill(Batch& batch, int /*inward*/) const {
    for (int i = 0; i < batch.count; ++i) {
      const int entry = batch.indices[i] = entries[batch.first + i];
      batch.points[i] = points[entry];
      batch.normals[i] = normals[entry];
    }
  }
};

/// For a program that reads no point.
struct ListedNodes {
  using Batch = expression::Batch<batch_width, 1>;
  /// The first `whole` are a vector's first entries. The list has the rest.
  int whole;
  const int* entries;
  KOKKOS_FUNCTION void fill(Batch& batch, int /*inward*/) const {
    batch.is_in_order = batch.first + batch.count <= whole;
    for (int i = 0, at = batch.first; i < batch.count && !batch.is_in_order; ++i, ++at)
      batch.indices[i] = at < whole ? at : entries[at - whole];
  }
};

/// The entries of all blocks without padding, if the piece is everywhere.
int whole_entries(const Space& space, const Piece& piece) {
  const bool is_everywhere = !piece.is_boundary && static_cast<int>(piece.items.size()) == space.elements();
  return is_everywhere ? space.elements() / space.lanes() * space.lanes() * space.nodes_per_element() : 0;
}

/// The others.
Array<const int> entries_of(const ExecutionSpace& exec, const Space& space, const Piece& piece) {
  if (piece.is_boundary) return piece.items;
  const int nodes = space.nodes_per_element(), first = whole_entries(space, piece) / nodes;
  const NodeMap& map = space.node_map();
  const Array<const int> elements = first > 0 ? space.all_elements() : piece.items;
  const Array<int> entries("sbpsat::case::entries", (elements.size() - first) * nodes);
  Kokkos::parallel_for(
      "sbpsat::case::entries", Kokkos::RangePolicy<ExecutionSpace>(exec, 0, entries.size()),
      KOKKOS_LAMBDA(int i) { entries(i) = map.index(elements(first + i / nodes), i % nodes); });
  return entries;
}

/// Puts a vector's values in the order of ListedNodes.
void list_values(const ExecutionSpace& exec, const ListedNodes& nodes, std::size_t count,
                 const double* values, double* out) {
  detail::for_each(
      "sbpsat::case::cache", exec, count,
      KOKKOS_LAMBDA(int i) { out[i] = values[i < nodes.whole ? i : nodes.entries[i - nodes.whole]]; });
}

/// As vectors of the space, one after another.
Vector on_nodes(const ExecutionSpace& exec, const Space& space, const Piece& piece,
                const std::vector<const expression::NodalArray*>& arrays) {
  if (piece.is_boundary)
    throw InputError("the array '" + arrays[0]->name + "' has no values on facets, where \"exact\" needs it");
  Vector all("sbpsat::case::arrays", arrays.size() * space.size());
  const std::size_t nodes = space.nodes_per_element();
  std::vector<double> own(space.elements() * nodes);
  for (std::size_t i = 0; i < arrays.size(); ++i) {
    for (int e = 0; e < space.elements(); ++e)
      std::copy_n(&arrays[i]->values[space.mesh().global_number(e) * nodes], nodes, &own[e * nodes]);
    space.from_host(exec, own, detail::part_of(Output(all), space.size(), static_cast<int>(i)));
  }
  return all;
}

template <class Nodes, class Number>
struct Interpreter {
  Nodes nodes;
  int count;
  const Instruction* code;
  int length;
  expression::Shared<Number> shared;
  Kokkos::Array<Number, expression::max_uniforms> uniforms;
  Operands<Number> operands;
  bool takes_sides;

  KOKKOS_FUNCTION void operator()(int which) const {
    typename Nodes::Batch batch;
    batch.first = which * batch_width;
    batch.count = count - batch.first < batch_width ? count - batch.first : batch_width;
    expression::Shared<Number> own = shared;
    own.uniforms = &uniforms[0];
    Number sides[2][batch_width];
    for (int inward = takes_sides ? 2 : 0; inward >= 0; --inward) {
      nodes.fill(batch, inward);
      for (int f = 0; f < operands.fields && operands.base != nullptr; ++f)
        batch.each([&, first = f * shared.field_size](int, int index) {
          operands.sum[first + index] = operands.base[first + index] + operands.u[first + index];
        });
      expression::run(code, length, own, batch, [&](int output, Number* values) {
        for (int i = 0; i < batch.count && takes_sides; ++i)
          inward > 0 ? sides[inward - 1][i] = values[i]
                     : values[i] = static_cast<Number>(own_side(values[i], sides[0][i], sides[1][i]));
        if (inward == 0) store(batch, values, operands.outputs[output]);
      });
    }
  }

  KOKKOS_FUNCTION void store(const typename Nodes::Batch& batch, const Number* values, Number* out) const {
    if (out == nullptr) return;
    if (operands.stride == 1) return batch.each([&](int i, int index) { out[index] = values[i]; });
    batch.each([&](int i, int index) {
      out[operands.stride == 0 ? batch.first + i : std::ptrdiff_t{operands.stride} * index] = values[i];
    });
  }
};

/// A CPU's thread takes a run of batches, so that it changes the rounding of subnormals once.
template <class Body, class Number>
struct InRuns {
  static constexpr int run = 32;
  Body body;
  int batches;
  void operator()(int which) const {
    [[maybe_unused]] const detail::WithoutSubnormals<Number> guard;
    for (int batch = run * which; batch < std::min(batches, run * (which + 1)); ++batch) body(batch);
  }
};

}  // namespace

CompiledPiece::CompiledPiece(const ExecutionSpace& exec, const Space& space, const Piece& piece,
                             const std::vector<Expression>& formulas, bool hoist)
    : space_(space),
      piece_(piece),
      size_(piece.items.size() * (piece.is_boundary ? 1 : space.nodes_per_element())) {
  const Program program(formulas, hoist);
  code_ = detail::upload(exec, "sbpsat::case::program", program.code);
  if (!program.numbers.empty()) numbers_ = detail::upload(exec, "sbpsat::case::program", program.numbers);
  if (!program.arrays.empty()) arrays_ = on_nodes(exec, space, piece, program.arrays);
  reads_places_ = program.reads_places || !hoist;
  if (!reads_places_) entries_ = entries_of(exec, space, piece);
  takes_sides_ = reads_places_ && !piece.is_boundary && space.node_map().is_on_facet(0) &&
                 formulas.size() == 1 && formulas[0].may_jump_in_place();
  for (const Expression uniform : program.uniforms) uniforms_.emplace_back(uniform);
  cache_ = Vector("sbpsat::case::cache", std::max<std::size_t>(1, program.cached.size() * size_));
  const int whole = reads_places_ ? 0 : whole_entries(space, piece);
  const Vector values = whole > 0 && !program.cached.empty() ? space.vector("sbpsat::case::cache") : Vector();
  for (std::size_t i = 0; i < program.cached.size(); ++i) {
    double* own = cache_.data() + i * size_;
    Piece part = piece;
    part.formula = program.cached[i];
    evaluate(exec, space, {part}, 0, whole > 0 ? values.data() : own, whole > 0 ? 1 : 0);
    if (whole > 0) list_values(exec, {whole, entries_.data()}, size_, values.data(), own);
  }
  exec.fence();
}

void CompiledPiece::round_to_single(const ExecutionSpace& exec) {
  single_cache_ = SingleVector("sbpsat::case::cache", cache_.size());
  convert(exec, cache_, single_cache_);
}

template <class Nodes, class Number>
void CompiledPiece::launch(const ExecutionSpace& exec, const Nodes& nodes, double time,
                           const Operands<Number>& operands, const Number* cache) const {
  static const std::string label = "sbpsat::case::expression";
  const int count = static_cast<int>(size_), batches = (count + batch_width - 1) / batch_width;
  const expression::Shared<Number> shared{
      static_cast<Number>(time),
      nullptr,
      cache,
      count,
      numbers_.data(),
      operands.base == nullptr ? operands.u : operands.sum,
      static_cast<std::ptrdiff_t>(piece_.is_boundary ? facet_points().size() : space_.size()),
      arrays_.data()};
  using Body = Interpreter<Nodes, Number>;
  Body body{nodes, count, code_.data(), static_cast<int>(code_.size()), shared, {}, operands, takes_sides_};
  for (std::size_t i = 0; i < uniforms_.size(); ++i)
    body.uniforms[i] = static_cast<Number>(uniforms_[i]({}, {}, time));
  if constexpr (detail::on_host) {
    using Runs = InRuns<Body, Number>;
    detail::for_each(label, exec, (batches + Runs::run - 1) / Runs::run, Runs{body, batches});
  } else {
    detail::for_each(label, exec, batches, body);
  }
}

template <class Number>
void CompiledPiece::launch_listed(const ExecutionSpace& exec, double time, const Operands<Number>& operands,
                                  const Number* cache) const {
  launch(exec, ListedNodes{whole_entries(space_, piece_), entries_.data()}, time, operands, cache);
}

void CompiledPiece::operator()(const ExecutionSpace& exec, double time,
                               const Operands<double>& operands) const {
  if (!reads_places_) {
    launch_listed(exec, time, operands, cache_.data());
  } else if (piece_.is_boundary) {
    const Array<const Point3> points = facet_points();  // a contact's law reads no normal
    launch(exec,
           BoundaryNodes{piece_.items.data(), points.data(),
                         piece_.contact_points ? points.data() : space_.boundary_normals3().data()},
           time, operands, cache_.data());
  } else {
    launch(exec, ElementNodes{space_.node_map(), piece_.items.data(), space_.nodes_per_element()}, time,
           operands, cache_.data());
  }
}

void CompiledPiece::operator()(const ExecutionSpace& exec, double time,
                               const Operands<float>& operands) const {
  launch_listed(exec, time, operands, single_cache_.data());
}

}  // namespace sbpsat::cases
