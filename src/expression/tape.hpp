#pragma once

#include <sbpsat/types.hpp>

#include "expression/graph.hpp"
#include "expression/interval.hpp"

namespace sbpsat::expression {

/// Where and when an expression is to be bounded.
struct Extent {
  Interval x, y, t;
  Interval z{0, 0}, nx{-1, 1}, ny{-1, 1}, nz{-1, 1}, u{-HUGE_VAL, HUGE_VAL};
};

/// One expression's nodes in a list of their own, the result last.
class Tape {
 public:
  explicit Tape(Expression expression);

  int size() const { return static_cast<int>(nodes_.size()); }
  const Node& operator[](int i) const { return nodes_[i]; }

  /// Bounds on every node.
  std::vector<Interval> enclose(const Extent& extent) const;
  /// Whether a node has a jump or a kink within those bounds.
  bool may_switch(int i, const std::vector<Interval>& bounds) const;
  /// The same function within those bounds, without the branches that it never takes there.
  Tape pruned(const std::vector<Interval>& bounds) const;
  Expression rebuilt(Graph& graph) const;

 private:
  Tape() = default;
  std::vector<Node> nodes_;
};

}  // namespace sbpsat::expression
