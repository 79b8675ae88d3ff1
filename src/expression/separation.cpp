// Writes f(x, t) as Σ a_k(t) b_k(x) where it can, so that a time step evaluates nothing but the a_k.
#include <algorithm>

#include "expression/graph.hpp"

namespace sbpsat::expression {
namespace {

using Sum = std::vector<Product>;

Sum plus(Sum sum, const Sum& more) {
  for (const Product& term : more) {
    const auto same = std::find_if(sum.begin(), sum.end(),
                                   [&](const Product& each) { return each.of_time.id == term.of_time.id; });
    if (same == sum.end()) {
      sum.push_back(term);
    } else {
      same->of_place = same->of_place + term.of_place;
    }
  }
  return sum;
}

Sum times(const Sum& a, const Sum& b) {
  Sum sum;
  for (const Product& p : a)
    for (const Product& q : b) sum = plus(sum, {{p.of_time * q.of_time, p.of_place * q.of_place}});
  return sum;
}

/// if(condition, a, b), for a condition of time alone or of place alone.
Sum choose(Expression condition, const Sum& a, const Sum& b) {
  const Expression zero = condition.graph->constant(0);
  const auto factor = condition.uses_time() ? &Product::of_time : &Product::of_place;
  Sum terms = a;
  terms.insert(terms.end(), b.begin(), b.end());
  for (std::size_t i = 0; i < terms.size(); ++i) {
    Expression& part = terms[i].*factor;
    part = i < a.size() ? apply(Op::select, condition, part, zero) : apply(Op::select, condition, zero, part);
  }
  return plus({}, terms);
}

/// sin or cos of (a function of time) + (a function of place).
std::optional<Sum> add_angles(Op op, const Sum& angle) {
  Expression of_time = angle[0].of_time.graph->constant(0), of_place = of_time;
  for (const Product& term : angle) {
    if (term.of_time.uses_time() && term.of_place.uses_place()) return std::nullopt;
    Expression& part = term.of_time.uses_time() ? of_time : of_place;
    part = part + term.of_time * term.of_place;
  }
  const Expression sine = apply(Op::sin, of_place), cosine = apply(Op::cos, of_place);
  return Sum{{apply(Op::cos, of_time), op == Op::sin ? sine : cosine},
             {apply(Op::sin, of_time), op == Op::sin ? cosine : -sine}};
}

std::optional<Sum> separate_node(Expression f, const std::map<int, Sum>& known) {
  Graph& graph = *f.graph;
  const Expression one = graph.constant(1);
  const Node node = graph.node(f.id);
  const auto part = [&](int i) {
    return known.count(node.arguments[i]) > 0 ? &known.at(node.arguments[i]) : nullptr;
  };
  const Sum *a = part(0), *b = part(1), *c = part(2), minus{{one, -one}};
  if (!f.uses_time()) return Sum{{one, f}};
  // A constant factor goes with the place, so that more terms share an amplitude.
  const bool is_scaled =
      node.op == Op::negate ||
      (node.op == Op::multiply && (graph.argument(f.id, 0).constant() || graph.argument(f.id, 1).constant()));
  if (!f.uses_place() && !is_scaled) return Sum{{f, one}};
  if (a == nullptr || (node.arguments[1] >= 0 && b == nullptr) || (node.arguments[2] >= 0 && c == nullptr))
    return std::nullopt;
  const Expression first = graph.argument(f.id, 0);
  if (node.op == Op::negate) return times(minus, *a);
  if (node.op == Op::sin || node.op == Op::cos) return add_angles(node.op, *a);
  if (b == nullptr) return std::nullopt;
  if (node.op == Op::add) return plus(*a, *b);
  if (node.op == Op::subtract) return plus(*a, times(minus, *b));
  if (node.op == Op::multiply) return times(*a, *b);
  if (node.op == Op::divide && b->size() == 1)
    return times(*a, {{one / b->front().of_time, one / b->front().of_place}});
  if (c == nullptr) return std::nullopt;
  if (!(first.uses_time() && first.uses_place())) return choose(first, *b, *c);
  // The parser writes `p && q` as a product, which is not zero if neither factor is.
  if (a->size() == 1) return choose(a->front().of_time, choose(a->front().of_place, *b, *c), *c);
  return std::nullopt;
}

}  // namespace

std::optional<std::vector<Product>> separate(Expression expression, int limit) {
  std::map<int, Sum> known;
  for (const int id : expression.graph->needed_by(expression)) {
    auto sum = separate_node({expression.graph, id}, known);
    if (!sum) continue;
    const auto is_zero = [](const Product& term) {
      return term.of_time.is_zero() || term.of_place.is_zero();
    };
    if (!std::all_of(sum->begin(), sum->end(), is_zero))
      sum->erase(std::remove_if(sum->begin(), sum->end(), is_zero), sum->end());
    if (static_cast<int>(sum->size()) <= limit) known[id] = *sum;
  }
  if (known.count(expression.id) == 0) return std::nullopt;
  return known[expression.id];
}

}  // namespace sbpsat::expression
