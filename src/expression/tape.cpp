#include "expression/tape.hpp"

namespace sbpsat::expression {
namespace {

Interval argument(const Node& node, int i, const std::vector<Interval>& bounds) {
  return node.arguments[i] < 0 ? Interval{} : bounds[node.arguments[i]];
}

/// The argument that the node equals within the bounds, or -1.
int passed_on(const Node& node, const std::vector<Interval>& bounds) {
  const Interval a = argument(node, 0, bounds), b = argument(node, 1, bounds);
  const auto is = [](Interval bound, double value) { return bound.is_point() && bound.low == value; };
  const bool are_numbers = !a.may_be_nan && !b.may_be_nan;
  switch (node.op) {
    case Op::select: return !a.holds(0) ? 1 : is(a, 0) ? 2 : -1;
    case Op::add: return is(b, 0) ? 0 : is(a, 0) ? 1 : -1;
    case Op::subtract: return is(b, 0) ? 0 : -1;
    case Op::multiply: return is(b, 1) ? 0 : is(a, 1) ? 1 : -1;
    // Strictly, so that a kink at the end of an interval is still seen.
    case Op::min: return !are_numbers ? -1 : a.high < b.low ? 0 : b.high < a.low ? 1 : -1;
    case Op::max: return !are_numbers ? -1 : a.low > b.high ? 0 : b.low > a.high ? 1 : -1;
    default: return -1;
  }
}

}  // namespace

Tape::Tape(Expression expression) {
  const std::vector<int> ids = expression.graph->needed_by(expression);
  for (const int id : ids)
    for (int& each : nodes_.emplace_back(expression.graph->node(id)).arguments)
      if (each >= 0) each = static_cast<int>(std::lower_bound(ids.begin(), ids.end(), each) - ids.begin());
}

std::vector<Interval> Tape::enclose(const Extent& extent) const {
  std::vector<Interval> bounds(nodes_.size());
  for (int i = 0; i < size(); ++i) switch (const Node& node = nodes_[i]; node.op) {
      case Op::constant: bounds[i] = {node.value, node.value}; break;
      case Op::x: bounds[i] = extent.x; break;
      case Op::y: bounds[i] = extent.y; break;
      case Op::t: bounds[i] = extent.t; break;
      case Op::nx: bounds[i] = extent.nx; break;
      case Op::z: bounds[i] = extent.z; break;
      case Op::nz: bounds[i] = extent.nz; break;
      case Op::ny: bounds[i] = extent.ny; break;
      case Op::field:
      case Op::u: bounds[i] = extent.u; break;
      case Op::nodal: bounds[i] = node.array->range; break;
      case Op::piecewise: bounds[i] = node.function->enclose(argument(node, 0, bounds)); break;
      default:
        bounds[i] = expression::enclose(node.op, argument(node, 0, bounds), argument(node, 1, bounds),
                                        argument(node, 2, bounds), node.arguments[0] == node.arguments[1]);
    }
  return bounds;
}

bool Tape::may_switch(int i, const std::vector<Interval>& bounds) const {
  if (nodes_[i].op == Op::piecewise) return nodes_[i].function->has_knot_in(argument(nodes_[i], 0, bounds));
  return expression::may_switch(nodes_[i].op, argument(nodes_[i], 0, bounds), argument(nodes_[i], 1, bounds),
                                bounds[i]);
}

Tape Tape::pruned(const std::vector<Interval>& bounds) const {
  std::vector<int> places(nodes_.size(), -1), passed(nodes_.size(), -1);
  std::vector<bool> is_needed(nodes_.size());
  is_needed.back() = true;
  for (int i = size() - 1; i >= 0; --i) {
    if (!is_needed[i] || bounds[i].is_point()) continue;
    passed[i] = passed_on(nodes_[i], bounds);
    for (int k = 0; k < 3; ++k)
      if (nodes_[i].arguments[k] >= 0 && (passed[i] < 0 || passed[i] == k))
        is_needed[nodes_[i].arguments[k]] = true;
  }
  Tape result;
  for (int i = 0; i < size(); ++i) {
    if (!is_needed[i]) continue;
    places[i] = passed[i] >= 0 ? places[nodes_[i].arguments[passed[i]]] : result.size();
    if (passed[i] >= 0) continue;
    Node node = bounds[i].is_point() ? Node{Op::constant, {-1, -1, -1}, bounds[i].low, 0} : nodes_[i];
    if (node.arguments[0] >= 0) node.uses = 0;
    for (int& each : node.arguments)
      if (each >= 0) node.uses |= result.nodes_[each = places[each]].uses;
    result.nodes_.push_back(node);
  }
  return result;
}

Expression Tape::rebuilt(Graph& graph) const {
  std::vector<Expression> made;
  for (const Node& node : nodes_) {
    const auto part = [&](int i) { return node.arguments[i] < 0 ? Expression{} : made[node.arguments[i]]; };
    made.push_back(graph.remake(node, part(0), part(1), part(2)));
  }
  return made.back();
}

}  // namespace sbpsat::expression
