#include "expression/timeline.hpp"

namespace sbpsat::expression {
namespace {

constexpr Interval all_numbers{-HUGE_VAL, HUGE_VAL};

bool has_few_switches(const Tape& tape, Interval times) {
  const auto bounds = tape.enclose({all_numbers, all_numbers, times});
  int count = 0;
  for (int i = 0; i < tape.size(); ++i)
    count += tape[i].uses == Node::time && tape.may_switch(i, bounds) ? 1 : 0;
  return count <= 48;
}

}  // namespace

Timeline::Timeline(Expression expression) {
  const Tape whole(expression);
  path_.push_back({all_numbers, whole, has_few_switches(whole, all_numbers)});
}

void Timeline::descend(Interval times) {
  Tape tape = path_.back().tape.pruned(path_.back().tape.enclose({all_numbers, all_numbers, times}));
  const bool is_short = path_.size() > 24 || has_few_switches(tape, times);
  path_.push_back({times, std::move(tape), is_short});
}

const std::shared_ptr<Timeline::Excerpt>& Timeline::around(double time) {
  if (excerpt_ && path_.back().times.holds(time)) return excerpt_;
  while (path_.size() > 1 && !path_.back().times.holds(time)) path_.pop_back();
  while (!path_.back().is_short) {
    const Interval outer = path_.back().times;
    const double reach = path_.size() == 1 ? std::abs(time) + 1e-300 : outer.width() / 8;
    descend({std::max(outer.low, time - reach), std::min(outer.high, time + reach)});
  }
  excerpt_ = std::make_shared<Excerpt>();
  excerpt_->expression = path_.back().tape.rebuilt(excerpt_->graph);
  program_.reset();
  return excerpt_;
}

double Timeline::operator()(double time) {
  const Expression expression = around(time)->expression;
  if (!program_) program_.emplace(expression);
  return (*program_)({}, {}, time);
}

}  // namespace sbpsat::expression
