#include "case/model/fields.hpp"

#include "expression/timeline.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::cases {
namespace {

using expression::Instruction;
using expression::Program;

/// A CPU thread decodes each instruction once for many nodes. On a GPU the threads of a warp do that
/// together.
constexpr int batch_width = detail::on_host ? 32 : 1;

struct ElementNodes {
  using Batch = expression::Batch<batch_width>;
  NodeMap map;
  const int* elements;
  int nodes;
  KOKKOS_FUNCTION void fill(int first, Batch& batch, int inward) const {
    for (int i = 0, item = first / nodes, node = first % nodes; i < batch.count; ++item, node = 0)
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
  KOKKOS_FUNCTION void fill(int first, Batch& batch, int /*inward*/) const {
    for (int i = 0; i < batch.count; ++i) {
      const int entry = batch.indices[i] = entries[first + i];
      batch.points[i] = points[entry];
      batch.normals[i] = normals[entry];
    }
  }
};

/// For a program that reads no point.
struct ListedNodes {
  using Batch = expression::Batch<batch_width, 1>;
  const int* entries;
  KOKKOS_FUNCTION void fill(int first, Batch& batch, int /*inward*/) const {
    for (int i = 0; i < batch.count; ++i) batch.indices[i] = entries[first + i];
  }
};

Array<const int> entries_of(const ExecutionSpace& exec, const Space& space, const Piece& piece) {
  if (piece.is_boundary) return piece.items;
  const int nodes = space.nodes_per_element();
  const NodeMap& map = space.node_map();
  const Array<const int> elements = piece.items;
  const Array<int> entries("sbpsat::case::entries", elements.size() * nodes);
  Kokkos::parallel_for(
      "sbpsat::case::entries", Kokkos::RangePolicy<ExecutionSpace>(exec, 0, entries.size()),
      KOKKOS_LAMBDA(int i) { entries(i) = map.index(elements(i / nodes), i % nodes); });
  return entries;
}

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
  bool takes_sides;

  KOKKOS_FUNCTION void operator()(int which) const {
    const int first = which * batch_width;
    typename Nodes::Batch batch;
    batch.count = count - first < batch_width ? count - first : batch_width;
    batch.first = first;
    double results[3][batch_width];
    for (int inward = 0; inward < (takes_sides ? 3 : 1); ++inward) {
      nodes.fill(first, batch, inward);
      expression::run(
          code, length,
          {shared.time, &uniforms[0], shared.cached, shared.stride, shared.numbers, shared.solution}, batch,
          results[inward]);
    }
    for (int i = 0; i < batch.count && takes_sides; ++i)
      results[0][i] = own_side(results[0][i], results[1][i], results[2][i]);
    for (int i = 0; i < batch.count; ++i)
      out[stride == 0 ? first + i : stride * batch.indices[i]] = results[0][i];
  }
};

/// A piece with its program on the device.
class CompiledPiece {
 public:
  CompiledPiece(const ExecutionSpace& exec, const Space& space, const Piece& piece, bool hoist)
      : space_(space),
        piece_(piece),
        size_(piece.items.size() * (piece.is_boundary ? 1 : space.nodes_per_element())),
        takes_sides_(!piece.is_boundary && space.node_map().is_on_facet(0) &&
                     piece.formula.may_jump_in_place()) {
    const Program program(piece.formula, hoist);
    code_ = detail::upload(exec, "sbpsat::case::program", program.code);
    if (!program.numbers.empty()) numbers_ = detail::upload(exec, "sbpsat::case::program", program.numbers);
    reads_places_ = program.reads_places || !hoist;
    if (!reads_places_) entries_ = entries_of(exec, space, piece);
    takes_sides_ = takes_sides_ && reads_places_;
    for (const Expression uniform : program.uniforms) uniforms_.emplace_back(uniform);
    cache_ = Vector("sbpsat::case::cache", std::max<std::size_t>(1, program.cached.size() * size_));
    for (std::size_t i = 0; i < program.cached.size(); ++i)
      evaluate(exec, space, {{program.cached[i], piece.items, piece.is_boundary}}, 0,
               cache_.data() + i * size_, 0);
  }

  void operator()(const ExecutionSpace& exec, double time, double* out, int stride,
                  const double* u = nullptr) const {
    const int items = static_cast<int>(piece_.items.size()), nodes = space_.nodes_per_element();
    if (!reads_places_) {
      launch(exec, ListedNodes{entries_.data()}, static_cast<int>(size_), time, out, stride, u);
    } else if (piece_.is_boundary) {
      launch(exec,
             BoundaryNodes{piece_.items.data(), space_.boundary_points3().data(),
                           space_.boundary_normals3().data()},
             items, time, out, stride, u);
    } else {
      launch(exec, ElementNodes{space_.node_map(), piece_.items.data(), nodes}, items * nodes, time, out,
             stride, u);
    }
  }

 private:
  template <class Nodes>
  void launch(const ExecutionSpace& exec, const Nodes& nodes, int count, double time, double* out, int stride,
              const double* u) const {
    static const std::string label = "sbpsat::case::expression";
    const expression::Shared shared{
        time, nullptr, cache_.data(), static_cast<std::ptrdiff_t>(size_), numbers_.data(), u};
    Interpreter<Nodes> interpreter{nodes, count,  code_.data(), static_cast<int>(code_.size()), shared, {},
                                   out,   stride, takes_sides_};
    for (std::size_t i = 0; i < uniforms_.size(); ++i) interpreter.uniforms[i] = uniforms_[i]({}, {}, time);
    Kokkos::parallel_for(
        label, Kokkos::RangePolicy<ExecutionSpace>(exec, 0, (count + batch_width - 1) / batch_width),
        interpreter);
  }

  Space space_;
  Piece piece_;
  std::size_t size_;
  bool takes_sides_, reads_places_ = true;
  Array<const Instruction> code_;
  Array<const int> entries_;
  ConstVector numbers_;
  std::vector<Program> uniforms_;
  Vector cache_;
};

/// A piece whose program follows the branches that its formula takes.
class ChangingPiece {
 public:
  explicit ChangingPiece(const Piece& piece) : piece_(piece), timeline_(piece.formula) {}

  void operator()(const ExecutionSpace& exec, const Space& space, double time, double* out) {
    if (const auto& excerpt = timeline_.around(time); excerpt != excerpt_) {
      exec.fence();  // before the last program goes
      compiled_.emplace(exec, space, Piece{excerpt->expression, piece_.items, piece_.is_boundary}, true);
      excerpt_ = excerpt;
    }
    (*compiled_)(exec, time, out, 1);
  }

 private:
  Piece piece_;
  expression::Timeline timeline_;
  std::shared_ptr<expression::Timeline::Excerpt> excerpt_;
  std::optional<CompiledPiece> compiled_;
};

}  // namespace

void evaluate(const ExecutionSpace& exec, const Space& space, const std::vector<Piece>& pieces, double time,
              double* out, int stride) {
  for (const Piece& piece : pieces) {
    const CompiledPiece compiled(exec, space, piece, false);
    compiled(exec, time, out, stride);
    exec.fence();  // before its program goes
  }
}

Nonlinearity::Field field_of_solution(const ExecutionSpace& exec, const Space& space,
                                      const std::vector<std::vector<Piece>>& components) {
  std::vector<std::pair<int, CompiledPiece>> compiled;
  const int stride = static_cast<int>(components.size());
  for (int k = 0; k < stride; ++k)
    for (const Piece& piece : components[k])
      if (!piece.formula.is_zero()) compiled.emplace_back(k, CompiledPiece(exec, space, piece, true));
  if (compiled.empty()) return {};
  return [compiled, stride](const ExecutionSpace& on, double time, const ConstVector& u, const Vector& out) {
    for (const auto& [k, piece] : compiled) piece(on, time, out.data() + k, stride, u.data());
  };
}

Forcing::Field field_of(const Space& space, const std::vector<Piece>& pieces) {
  if (pieces.empty()) return {};
  return [space, changing = std::make_shared<std::vector<ChangingPiece>>(pieces.begin(), pieces.end())](
             const ExecutionSpace& exec, double time, const Vector& out) {
    for (ChangingPiece& piece : *changing) piece(exec, space, time, out.data());
  };
}

}  // namespace sbpsat::cases
