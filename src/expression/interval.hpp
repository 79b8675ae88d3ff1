// Bounds on the values of an operation. They are not rounded outwards: they bound what the program computes.
#pragma once

#include <algorithm>

#include "expression/operations.hpp"

namespace sbpsat::expression {

struct Interval {
  double low = 0, high = 0;
  bool may_be_nan = false;

  double width() const { return high - low; }
  double magnitude() const { return std::max(-low, high); }
  bool holds(double value) const { return low <= value && value <= high; }
  bool is_finite() const { return std::isfinite(width()); }
  bool is_point() const { return low == high && !may_be_nan; }
};

inline Interval hull(Interval a, Interval b) {
  return {std::min(a.low, b.low), std::max(a.high, b.high), a.may_be_nan || b.may_be_nan};
}

/// `is_twice` says that a and b are the same value, as in a square.
Interval enclose(Op op, Interval a, Interval b, Interval c, bool is_twice);

/// Whether the operation has a jump or a kink for some of these arguments.
bool may_switch(Op op, Interval a, Interval b, Interval result);

}  // namespace sbpsat::expression
