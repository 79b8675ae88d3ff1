#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "expression/piecewise.hpp"

namespace sbpsat::expression {

class Graph;

/// A node of a graph, which must outlive it.
struct Expression {
  Graph* graph = nullptr;
  int id = -1;

  explicit operator bool() const { return graph != nullptr; }
  bool uses_time() const;
  bool uses_place() const;  ///< a coordinate, or the normal
  bool uses_normal() const;
  bool uses_solution() const;
  bool uses_array() const;
  /// Whether some part of it can jump from one place to the next.
  bool may_jump_in_place() const;
  std::optional<double> constant() const;
  bool is_zero() const { return constant() == 0.0; }
};

/// A value at each node of a space, element by element. It counts as a function of the place.
struct NodalArray {
  std::string name;
  const std::vector<double>& values;
  Interval range;
  int number = 0;
};

struct Node {
  static constexpr unsigned time = 1, position = 2, normal = 4, solution = 8, nodal = 16;

  Op op = Op::constant;
  std::array<int, 3> arguments{-1, -1, -1};
  double value = 0;
  unsigned uses = 0;
  const Piecewise* function = nullptr;  ///< of Op::piecewise; the graph that first had it keeps it
  const NodalArray* array = nullptr;    ///< of Op::nodal, likewise
};

/// Expressions that share their common parts. A node comes after its arguments, so no pass needs recursion.
class Graph {
 public:
  static constexpr int max_nodes = 200'000;

  Graph() = default;
  Graph(const Graph&) = delete;
  Graph& operator=(const Graph&) = delete;

  Expression constant(double value);
  Expression field(int number);
  /// The values must outlive the graph, and there must be one.
  Expression array(const std::string& name, const std::vector<double>& values);
  /// Folds constants and drops neutral terms. Throws InputError past max_nodes.
  Expression make(Op op, Expression a = {}, Expression b = {}, Expression c = {});
  /// The function stays for as long as the graph does.
  const Piecewise* keep(Piecewise function);
  Expression call(const Piecewise* function, Expression argument);
  const Piecewise* derivative_of(const Piecewise* function);
  /// The same operation as a node's, of this graph or another, on other arguments.
  Expression remake(const Node& node, Expression a, Expression b, Expression c);
  Node node(int id) const { return nodes_[id]; }
  Expression argument(int id, int i) {
    return nodes_[id].arguments[i] < 0 ? Expression{} : Expression{this, nodes_[id].arguments[i]};
  }
  /// The nodes that `root` needs, arguments first.
  std::vector<int> needed_by(Expression root) const;

 private:
  Expression intern(const Node& node);
  std::optional<Expression> simplify(Op op, Expression a, Expression b, Expression c);

  std::vector<Node> nodes_;
  std::vector<std::unique_ptr<const Piecewise>> functions_;
  std::vector<std::unique_ptr<const NodalArray>> arrays_;
  std::map<const Piecewise*, double> function_numbers_;
  std::map<const Piecewise*, const Piecewise*> derivatives_;
  std::map<std::tuple<Op, std::array<int, 3>, std::uint64_t>, int> known_;
};

inline Expression apply(Op op, Expression a, Expression b = {}, Expression c = {}) {
  return a.graph->make(op, a, b, c);
}
inline Expression operator+(Expression a, Expression b) { return apply(Op::add, a, b); }
inline Expression operator-(Expression a, Expression b) { return apply(Op::subtract, a, b); }
inline Expression operator*(Expression a, Expression b) { return apply(Op::multiply, a, b); }
inline Expression operator/(Expression a, Expression b) { return apply(Op::divide, a, b); }
inline Expression operator-(Expression a) { return apply(Op::negate, a); }

/// With `value` in place of a variable.
Expression substitute(Expression expression, Op variable, Expression value);

/// With `values[k]` in place of each field k.
Expression substitute_fields(Expression expression, const std::vector<Expression>& values);

/// With respect to Op::x, Op::y, Op::z or Op::t. Throws InputError for a function that has no derivative
/// here.
Expression derivative(Expression expression, Op variable);

struct Product {
  Expression of_time, of_place;
};
/// The expression as a sum of at most `limit` products, if it finds one.
std::optional<std::vector<Product>> separate(Expression expression, int limit);

}  // namespace sbpsat::expression
