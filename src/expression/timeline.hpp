#pragma once

#include <memory>

#include "expression/program.hpp"
#include "expression/tape.hpp"

namespace sbpsat::expression {

/// An expression, cut down to the branches that it takes around the time in question. So one value of a long
/// schedule costs about as much as one value of a short one.
class Timeline {
 public:
  struct Excerpt {
    Graph graph;
    Expression expression;
  };

  explicit Timeline(Expression expression);

  /// It is the same object for as long as it serves.
  const std::shared_ptr<Excerpt>& around(double time);
  /// For an expression of time alone.
  double operator()(double time);

 private:
  struct Level {
    Interval times;
    Tape tape;
    bool is_short;
  };
  void descend(Interval times);

  std::vector<Level> path_;  // each within the one before
  std::shared_ptr<Excerpt> excerpt_;
  std::optional<Program> program_;
};

}  // namespace sbpsat::expression
