#include "case/model/fields.hpp"

#include <cfloat>

#include "case/model/interpreter.hpp"
#include "expression/timeline.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::cases {
namespace {

/// Whether a float holds each constant of a formula. The parts that were hoisted may still leave its range,
/// which shows as a result that is not finite.
bool has_single_constants(Expression formula) {
  const std::vector<int> parts = formula.graph->needed_by(formula);
  return std::all_of(parts.begin(), parts.end(), [&](int id) {
    const double size = std::abs(Expression{formula.graph, id}.constant().value_or(1));
    return size == 0 || (size > 1e4 * FLT_MIN && size < FLT_MAX / 1e4);
  });
}

/// The elements on which each of several laws has one formula.
std::map<std::vector<int>, std::vector<int>> common_pieces(
    const ExecutionSpace& exec, const Space& space, const std::vector<const std::vector<Piece>*>& laws) {
  const std::size_t count = laws.size();
  std::vector<int> formulas(space.elements() * count), key;
  for (std::size_t k = 0; k < laws.size(); ++k)
    for (const Piece& piece : *laws[k])
      for (const int element : detail::download(exec, piece.items))
        formulas[element * count + k] = piece.formula.id;
  std::map<std::vector<int>, std::vector<int>> groups;
  for (const int element : detail::download(exec, space.all_elements())) {
    key.assign(&formulas[element * count], &formulas[element * count] + count);
    groups[key].push_back(element);
  }
  return groups;
}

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
    for (const auto& [k, piece] : compiled)
      piece(on, time, Operands<double>{u.data(), nullptr, nullptr, 1, {out.data() + k}, stride});
  };
}

Laws laws_together(const ExecutionSpace& exec, const Space& space,
                   const std::vector<std::vector<Piece>>& rates,
                   const std::vector<std::vector<Piece>>& factors, Precision precision) {
  Laws laws{static_cast<int>(rates.size())};
  std::vector<const std::vector<Piece>*> given;
  std::vector<int> meanings;  // of the results: a field's rate, or after those its factor
  bool has_single = precision == Precision::single;
  for (int k = 0; k < 2 * laws.count; ++k) {
    const std::vector<Piece>& pieces = k < laws.count ? rates[k] : factors[k - laws.count];
    if (std::all_of(pieces.begin(), pieces.end(),
                    [&](const Piece& piece) { return k < laws.count && piece.formula.is_zero(); }))
      continue;
    given.push_back(&pieces);
    meanings.push_back(k);
    if (k >= laws.count) laws.factors |= 1U << static_cast<unsigned>(k - laws.count);
    for (const Piece& piece : pieces) has_single = has_single && has_single_constants(piece.formula);
  }
  if (given.empty()) return laws;

  std::vector<CompiledPiece> compiled;
  for (const auto& [ids, elements] : common_pieces(exec, space, given)) {
    std::vector<Expression> formulas;
    for (const int id : ids) formulas.push_back({given[0]->front().formula.graph, id});
    compiled.emplace_back(exec, space, Piece{{}, detail::upload(exec, "sbpsat::case::items", elements)},
                          formulas, true);
    has_single = has_single && compiled.back().has_single();
  }
  has_single = space.mesh().communicator().min(has_single ? 1 : 0) > 0;
  for (CompiledPiece& piece : compiled)
    if (has_single) piece.round_to_single(exec);
  const auto pass = [compiled, meanings, count = laws.count, size = space.size()](
                        const ExecutionSpace& on, double time, const auto& arrays) {
    Operands<std::remove_pointer_t<decltype(arrays.rates)>> operands{arrays.u, arrays.base, arrays.sum,
                                                                     count};
    for (std::size_t k = 0; k < meanings.size(); ++k)
      operands.outputs[k] =
          meanings[k] < count ? arrays.rates + meanings[k] * size : arrays.factors[meanings[k] - count];
    for (const CompiledPiece& piece : compiled) piece(on, time, operands);
  };
  laws.in_double = pass;
  if (has_single) laws.in_single = pass;
  return laws;
}

Forcing::Field field_of(const Space& space, const std::vector<Piece>& pieces) {
  if (pieces.empty()) return {};
  return [space, changing = std::make_shared<std::vector<ChangingPiece>>(pieces.begin(), pieces.end())](
             const ExecutionSpace& exec, double time, const Vector& out) {
    for (ChangingPiece& piece : *changing) piece(exec, space, time, out.data());
  };
}

}  // namespace sbpsat::cases
