#include "expression/switches.hpp"

#include <sbpsat/error.hpp>

#include <set>

#include "expression/events.hpp"
#include "expression/program.hpp"

namespace sbpsat::expression {
namespace {

/// From 0 where `margin` is 0 to 1 a ramp's width further.
Expression ramp(Expression margin, Expression width) {
  Graph& graph = *margin.graph;
  const Expression run = width * apply(Op::fabs, derivative(margin, Op::u)) + graph.constant(1e-300);
  return apply(Op::min, apply(Op::max, margin / run, graph.constant(0)), graph.constant(1));
}

/// A branch may have no value on the other side of its switch.
Expression blend(Expression share, Expression yes, Expression no) {
  Graph& graph = *share.graph;
  const Expression one = graph.constant(1);
  const auto or_else = [&](Expression a, Expression b) {
    return apply(Op::select, apply(Op::equal, a - a, graph.constant(0)), a, b);
  };
  const Expression between = share * or_else(yes, no) + (one - share) * or_else(no, yes);
  return apply(Op::select, apply(Op::less, share, one), apply(Op::select, share, between, no), yes);
}

/// The bumps of a function of u alone.
void add_bumps(Expression function, Interval range, double origin, double scale, double least_share,
               std::vector<Bump>& bumps) {
  constexpr std::size_t most = 4000;
  std::vector<double> centres{origin}, breaks;
  for (const double direction : {-1.0, 1.0}) {
    Graph graph;
    const Expression along =
        substitute(Tape(function).rebuilt(graph), Op::u,
                   graph.constant(origin) + graph.constant(direction) * graph.make(Op::t));
    const double furthest = std::min(direction < 0 ? origin - range.low : range.high - origin, 1e9 * scale);
    Events events;
    for (double near = 0, far = scale;
         near < furthest && events.is_complete && events.peaks.size() + events.breaks.size() < most;
         near = far, far *= 8) {
      find_events(along, {Extent{}}, {near, std::min(far, furthest)}, events);
      centres.push_back(origin + direction * std::min(far, furthest));
    }
    for (const double each : events.peaks) centres.push_back(origin + direction * each);
    for (const double each : events.breaks) breaks.push_back(origin + direction * each);
  }
  std::sort(breaks.begin(), breaks.end());
  for (std::size_t i = 1; i < breaks.size(); ++i) centres.push_back((breaks[i - 1] + breaks[i]) / 2);
  const Program law(function);
  for (const double centre : std::set<double>(centres.begin(), centres.end())) {
    const auto at = [&](double offset) { return law({}, {}, 0, centre + offset); };
    // A smooth curve leaves a chord ever faster as that grows, and a bump stops doing so once the chord spans
    // it.
    const auto height = [&](double reach) { return std::abs(at(0) - (at(-reach) + at(reach)) / 2); };
    const double size = std::abs(centre) + scale;
    for (double reach = 1e-13 * size; reach < 100 * size; reach *= 2) {
      const double own = height(reach);
      if (!(own > least_share * std::max({std::abs(at(0)), std::abs(at(-reach)), std::abs(at(reach))}) &&
            height(2 * reach) < 1.3 * own))
        continue;
      double low = 0, high = reach;
      for (int halving = 0; halving < 12; ++halving)
        (height((low + high) / 2) < own / 2 ? low : high) = (low + high) / 2;
      // At a jump itself the height is there at once.
      if (reach > 1e-13 * size) bumps.push_back({centre - high, centre + high, 2 * high});
      break;
    }
  }
}

}  // namespace

Smoothness smoothness_in_solution(Expression law, const Extent& extent) {
  const Tape tape(law);
  const std::vector<Interval> bounds = tape.enclose(extent);
  Smoothness worst = Smoothness::smooth;
  for (int i = 0; i < tape.size(); ++i) {
    const Node& node = tape[i];
    if ((node.uses & Node::solution) == 0 || node.op == Op::select || !tape.may_switch(i, bounds)) continue;
    const bool is_kink =
        node.op == Op::min || node.op == Op::max || node.op == Op::fabs || node.op == Op::piecewise;
    worst = std::max(worst, is_kink ? Smoothness::has_kinks : Smoothness::has_jumps);
  }
  return worst;
}

Expression with_ramps(Expression law, double share, double scale) {
  Graph& graph = *law.graph;
  const Expression one = graph.constant(1), zero = graph.constant(0);
  const Expression width =
      graph.constant(share) * (apply(Op::fabs, graph.make(Op::u)) + graph.constant(scale));
  std::map<int, Expression> made{{-1, {}}};
  std::set<int> truths,
      ramps;  // the nodes that are 0 or 1; and those of them that now pass from one to the other
  for (const int id : graph.needed_by(law)) {
    const Node node = graph.node(id);
    const auto [a, b, c] = node.arguments;
    const bool is_order = node.op == Op::less || node.op == Op::less_equal;
    const bool is_truth = is_order || node.op == Op::equal ||
                          (node.op == Op::select && made[b].id == one.id && made[c].id == zero.id) ||
                          (node.op == Op::multiply && truths.count(a) + truths.count(b) == 2);
    if (is_truth) truths.insert(id);
    Expression& result = made[id] = graph.remake(node, made[a], made[b], made[c]);
    bool is_ramp = ramps.count(a) + ramps.count(b) > 0 && node.op == Op::multiply;
    try {
      if (is_order && (node.uses & Node::solution) != 0) {
        result = node.op == Op::less ? ramp(made[b] - made[a], width) : one - ramp(made[a] - made[b], width);
        is_ramp = true;
      } else if (node.op == Op::copysign && made[b].uses_solution()) {
        result = apply(Op::fabs, made[a]) * (one - graph.constant(2) * ramp(-made[b], width));
      }
    } catch (const InputError&) {  // it has no derivative, and stays a switch
    }
    if (ramps.count(a) > 0 && (node.op == Op::select || (node.op == Op::equal && made[b].is_zero()))) {
      result = node.op == Op::equal ? one - made[a] : is_truth ? made[a] : blend(made[a], made[b], made[c]);
      is_ramp = true;
    }
    if (is_ramp && is_truth) ramps.insert(id);
  }
  return made[law.id];
}

std::vector<Bump> find_bumps(Expression law, const Extent& extent, Interval range, double origin,
                             double scale, double least_share) {
  Graph& graph = *law.graph;
  std::vector<Bump> bumps;
  std::set<int> parts;  // the greatest that depend on u alone
  if (graph.node(law.id).uses == Node::solution) parts.insert(law.id);
  bool is_mixed = false;  // a function takes u together with the place or the time
  for (const int id : graph.needed_by(law)) {
    const Node node = graph.node(id);
    if ((node.uses & Node::solution) == 0 || node.uses == Node::solution) continue;
    for (const int argument : node.arguments)
      if (argument >= 0 && graph.node(argument).uses == Node::solution && graph.node(argument).op != Op::u)
        parts.insert(argument);
    is_mixed = is_mixed || (node.op != Op::add && node.op != Op::subtract && node.op != Op::multiply &&
                            node.op != Op::negate);
  }
  for (const int part : parts) add_bumps({&graph, part}, range, origin, scale, least_share, bumps);
  if (!is_mixed) return bumps;

  // Such bumps move, so the narrowest is taken to be anywhere between those at the extent's corners.
  std::vector<Bump> moving;
  for (unsigned corner = 0; corner <= 16; ++corner) {
    Graph own;
    Expression function = Tape(law).rebuilt(own);
    unsigned bit = 0;
    for (const auto& [op, interval] :
         {std::pair(Op::x, extent.x), {Op::y, extent.y}, {Op::z, extent.z}, {Op::t, extent.t}})
      function = substitute(function, op,
                            own.constant(corner == 16                 ? (interval.low + interval.high) / 2
                                         : (corner >> bit++) % 2 == 0 ? interval.low
                                                                      : interval.high));
    for (const Op op : {Op::nx, Op::ny, Op::nz}) function = substitute(function, op, own.constant(0.5));
    if (function.uses_solution()) add_bumps(function, range, origin, scale, least_share, moving);
  }
  for (const Bump& each : moving)
    moving[0] = {std::min(moving[0].low, each.low), std::max(moving[0].high, each.high),
                 std::min(moving[0].width, each.width)};
  if (!moving.empty()) bumps.push_back(moving[0]);
  return bumps;
}

}  // namespace sbpsat::expression
