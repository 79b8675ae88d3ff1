#include "expression/program.hpp"

#include <sbpsat/error.hpp>

#include <set>
#include <string>

namespace sbpsat::expression {

Program::Program(const std::vector<Expression>& results, bool hoist) {
  Graph& graph = *results.at(0).graph;
  const bool is_law = results.size() > 1 || results[0].uses_solution();
  // Depth first, so that few values are alive at once. Hoisted parts are leaves. A result k is stored where
  // the order has -1 - k.
  std::map<int, Instruction> leaves;
  std::map<int, int> readers;
  std::vector<int> order;
  std::set<int> seen;
  std::vector<std::pair<int, int>> open;
  for (int stored = 0; stored < static_cast<int>(results.size());) {
    if (open.empty()) {
      const int root = results[stored].id;
      if (seen.insert(root).second) {
        open.emplace_back(root, 0);
      } else {
        ++readers[root];
        order.push_back(-1 - stored++);
      }
      continue;
    }
    const auto [id, next] = open.back();
    const Expression here{&graph, id};
    const Node node = graph.node(id);
    // A function of u is evaluated so often that even a coordinate is worth storing.
    const bool is_worth_it = node.arguments[0] >= 0 || (here.uses_place() && is_law);
    if (next == 0 && hoist && is_worth_it && !here.uses_solution() &&
        !(here.uses_time() && here.uses_place())) {
      auto& list = here.uses_time() ? uniforms : cached;
      if (static_cast<int>(list.size()) < (here.uses_time() ? max_uniforms : max_cached)) {
        leaves[id] = {
            here.uses_time() ? Op::uniform : Op::cached, 0, static_cast<std::uint8_t>(list.size()), 0, 0, 0};
        list.push_back(here);
      }
    }
    if (next == 3 || node.arguments[next] < 0 || leaves.count(id) > 0) {
      order.push_back(id);
      open.pop_back();
      continue;
    }
    ++open.back().second;
    ++readers[node.arguments[next]];
    if (seen.insert(node.arguments[next]).second) open.emplace_back(node.arguments[next], 0);
  }

  std::vector<std::uint8_t> spare;
  for (int i = max_registers - 1; i > 0; --i) spare.push_back(static_cast<std::uint8_t>(i));
  std::map<int, std::uint8_t> held{
      {-1, 0}};  // register 0 stands for the arguments that an operation does not have
  std::map<const Piecewise*, double> starts;
  for (const int id : order) {
    if (id < 0) {
      const int root = results[-1 - id].id;
      code.push_back({Op::store, 0, held[root], static_cast<std::uint8_t>(-1 - id), 0, 0});
      if (--readers[root] == 0) spare.push_back(held[root]);
      continue;
    }
    const Node node = graph.node(id);
    const bool is_leaf = leaves.count(id) > 0;
    Instruction step =
        is_leaf ? leaves[id]
                : Instruction{
                      node.op,   0, held[node.arguments[0]], held[node.arguments[1]], held[node.arguments[2]],
                      node.value};
    reads_places = reads_places || (!is_leaf && node.arguments[0] < 0 && Expression{&graph, id}.uses_place());
    if (step.op == Op::field) step.a = static_cast<std::uint8_t>(node.value);
    if (step.op == Op::nodal) {
      if (arrays.size() > UINT8_MAX) throw InputError("an expression can read at most 256 arrays");
      step.a = static_cast<std::uint8_t>(arrays.size());
      arrays.push_back(node.array);
    }
    if (step.op == Op::constant) step.rounded = static_cast<float>(node.value);
    if (step.op == Op::piecewise) {
      const auto [start, is_new] = starts.try_emplace(node.function, numbers.size());
      if (is_new)
        numbers.insert(numbers.end(), node.function->numbers().begin(), node.function->numbers().end());
      step.value = start->second;
    }
    for (const int argument : node.arguments)
      if (!is_leaf && argument >= 0 && --readers[argument] == 0) spare.push_back(held[argument]);
    if (spare.empty())
      throw InputError("an expression needs more than " + std::to_string(max_registers - 1) +
                       " intermediate values at once: simplify it");
    step.result = held[id] = spare.back();
    spare.pop_back();
    code.push_back(step);
  }
}

double Program::operator()(Point3 point, Point3 normal, double time, double u) const {
  if (!arrays.empty()) throw InputError("the array '" + arrays[0]->name + "' has values only at the nodes");
  double result = 0;
  run(code.data(), static_cast<int>(code.size()),
      Shared<double>{time, nullptr, nullptr, 0, numbers.data(), &u}, Batch<1>{1, {point}, {normal}, {0}},
      [&](int, const double* values) { result = *values; });
  return result;
}

std::string fingerprint(Expression expression) {
  const Program program(expression);
  std::vector<double> numbers = program.numbers;
  for (const Instruction& step : program.code)
    numbers.insert(numbers.end(), {static_cast<double>(step.op), 1.0 * step.result, 1.0 * step.a,
                                   1.0 * step.b, 1.0 * step.c, step.value});
  return {reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(double)};
}

}  // namespace sbpsat::expression
