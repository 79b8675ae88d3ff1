#include "expression/graph.hpp"

#include <sbpsat/error.hpp>

#include <algorithm>
#include <cstring>
#include <set>
#include <string>

namespace sbpsat::expression {

bool Expression::uses_time() const { return (graph->node(id).uses & Node::time) != 0; }
bool Expression::uses_place() const { return (graph->node(id).uses & (Node::position | Node::normal)) != 0; }
bool Expression::uses_normal() const { return (graph->node(id).uses & Node::normal) != 0; }

bool Expression::uses_solution() const { return (graph->node(id).uses & Node::solution) != 0; }
bool Expression::uses_array() const { return (graph->node(id).uses & Node::nodal) != 0; }

bool Expression::may_jump_in_place() const {
  const std::vector<int> parts = graph->needed_by(*this);
  return std::any_of(parts.begin(), parts.end(), [&](int part) {
    constexpr std::array jumps{Op::less,  Op::less_equal, Op::equal, Op::floor,    Op::ceil,
                               Op::round, Op::trunc,      Op::fmod,  Op::copysign, Op::atan2};
    const Node node = graph->node(part);
    // x / abs(x) is a jump too.
    const bool is_sign = node.op == Op::divide && graph->node(node.arguments[1]).op == Op::fabs;
    const bool is_choice =
        node.op == Op::select && (graph->node(node.arguments[0]).uses & Node::position) != 0;
    return (node.uses & Node::position) != 0 &&
           (is_sign || is_choice || (node.function != nullptr && node.function->has_jumps()) ||
            std::count(jumps.begin(), jumps.end(), node.op) > 0);
  });
}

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

Expression Graph::field(int number) {
  return intern({Op::field, {-1, -1, -1}, static_cast<double>(number), Node::solution});
}

Expression Graph::array(const std::string& name, const std::vector<double>& values) {
  const auto [least, greatest] = std::minmax_element(values.begin(), values.end());
  const int number = static_cast<int>(arrays_.size());
  arrays_.push_back(std::make_unique<NodalArray>(NodalArray{name, values, {*least, *greatest}, number}));
  return intern({Op::nodal,
                 {-1, -1, -1},
                 static_cast<double>(number),
                 Node::position | Node::nodal,
                 nullptr,
                 arrays_.back().get()});
}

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
            op == Op::u                                    ? Node::solution
            : op == Op::t                                  ? Node::time
            : op == Op::x || op == Op::y || op == Op::z    ? Node::position
            : op == Op::nx || op == Op::ny || op == Op::nz ? Node::normal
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

const Piecewise* Graph::keep(Piecewise function) {
  return functions_.emplace_back(std::make_unique<Piecewise>(std::move(function))).get();
}

const Piecewise* Graph::derivative_of(const Piecewise* function) {
  const Piecewise*& known = derivatives_[function];
  return known != nullptr ? known : known = keep(function->derivative());
}

Expression Graph::call(const Piecewise* function, Expression argument) {
  if (const auto value = argument.constant()) return constant((*function)(*value));
  const double number = function_numbers_.try_emplace(function, function_numbers_.size()).first->second;
  return intern({Op::piecewise, {argument.id, -1, -1}, number, nodes_[argument.id].uses, function});
}

Expression Graph::remake(const Node& node, Expression a, Expression b, Expression c) {
  return node.op == Op::constant    ? constant(node.value)
         : node.op == Op::field     ? field(static_cast<int>(node.value))
         : node.op == Op::nodal     ? intern(node)
         : node.op == Op::piecewise ? call(node.function, a)
                                    : make(node.op, a, b, c);
}

namespace {

template <class Value>
Expression with_leaves(Expression expression, Op variable, const Value& value) {
  Graph& graph = *expression.graph;
  std::map<int, Expression> made{{-1, {}}};
  for (const int id : graph.needed_by(expression)) {
    const Node node = graph.node(id);
    const auto [a, b, c] = node.arguments;
    made[id] = node.op == variable ? value(node) : graph.remake(node, made[a], made[b], made[c]);
  }
  return made[expression.id];
}

}  // namespace

Expression substitute(Expression expression, Op variable, Expression value) {
  return with_leaves(expression, variable, [&](const Node&) { return value; });
}

Expression substitute_fields(Expression expression, const std::vector<Expression>& values) {
  return with_leaves(expression, Op::field, [&](const Node& node) {
    const Expression value = values.at(static_cast<std::size_t>(node.value));
    if (!value) throw InputError("\"exact\" needs the `exact` of each field that the laws read");
    return value;
  });
}

std::vector<int> Graph::needed_by(Expression root) const {
  std::vector<int> ids;
  for (std::set<int> open{root.id}; !open.empty(); open.erase(ids.back())) {
    ids.push_back(*open.rbegin());
    for (const int argument : nodes_[ids.back()].arguments)
      if (argument >= 0) open.insert(argument);
  }
  return {ids.rbegin(), ids.rend()};
}

}  // namespace sbpsat::expression
