#include "expression/graph.hpp"

#include <sbpsat/error.hpp>

#include <cstring>
#include <string>

namespace sbpsat::expression {

bool Expression::uses_time() const { return (graph->node(id).uses & Node::time) != 0; }
bool Expression::uses_place() const { return (graph->node(id).uses & (Node::position | Node::normal)) != 0; }
bool Expression::uses_normal() const { return (graph->node(id).uses & Node::normal) != 0; }

std::optional<double> Expression::constant() const {
  if (graph == nullptr || graph->node(id).op != Op::constant) return std::nullopt;
  return graph->node(id).value;
}

Expression Graph::intern(const Node& node) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &node.value, sizeof bits);
  if (nodes_.size() >= max_nodes)
    throw InputError("the expressions, with their derivatives, have more than " + std::to_string(max_nodes) +
                     " operations");
  const auto [entry, is_new] =
      known_.try_emplace({node.op, node.arguments, bits}, static_cast<int>(nodes_.size()));
  if (is_new) nodes_.push_back(node);
  return {this, entry->second};
}

Expression Graph::constant(double value) { return intern({Op::constant, {-1, -1, -1}, value, 0}); }

std::optional<Expression> Graph::simplify(Op op, Expression a, Expression b, Expression c) {
  const auto is_one = [](Expression e) { return e.constant() == 1.0; };
  if ((op == Op::add || op == Op::subtract) && b.is_zero()) return a;
  if (op == Op::add && a.is_zero()) return b;
  if (op == Op::subtract && a.is_zero()) return -b;
  if ((op == Op::multiply || op == Op::divide) && (a.is_zero() || is_one(b))) return a;
  if (op == Op::multiply && (b.is_zero() || is_one(a))) return b;
  if (op == Op::negate && nodes_[a.id].op == Op::negate) return argument(a.id, 0);
  if (op == Op::select && (a.constant() || b.id == c.id)) return a.is_zero() ? c : b;
  if (op == Op::pow && b.is_zero()) return constant(1);
  if (op == Op::pow && (is_one(b) || b.constant() == 2.0 || b.constant() == 3.0 || b.constant() == 4.0))
    return a * make(Op::pow, a, b - constant(1));
  return std::nullopt;
}

Expression Graph::make(Op op, Expression a, Expression b, Expression c) {
  Node node{op,
            {a.id, b.id, c.id},
            0,
            op == Op::t                    ? Node::time
            : op == Op::x || op == Op::y   ? Node::position
            : op == Op::nx || op == Op::ny ? Node::normal
                                           : 0};
  for (const int id : node.arguments) node.uses |= id < 0 ? 0 : nodes_[id].uses;
  if (node.uses == 0) {
    double values[3] = {a.constant().value_or(0), b.constant().value_or(0), c.constant().value_or(0)};
    compute(op, 1, &values[0], &values[1], &values[2], &values[0]);
    return constant(values[0]);
  }
  const auto simpler = simplify(op, a, b, c);
  return simpler ? *simpler : intern(node);
}

std::vector<int> Graph::needed_by(Expression root) const {
  std::vector<bool> is_needed(root.id + 1);
  std::vector<int> ids;
  is_needed[root.id] = true;
  for (int id = root.id; id >= 0; --id) {
    if (!is_needed[id]) continue;
    ids.push_back(id);
    for (const int argument : nodes_[id].arguments)
      if (argument >= 0) is_needed[argument] = true;
  }
  return {ids.rbegin(), ids.rend()};
}

}  // namespace sbpsat::expression
