// The range of u that a case's data allow, by the maximum principle, and how far beyond it the laws still
// hold.
#pragma once

#include "expression/tape.hpp"

namespace sbpsat::cases {

using expression::Interval;

/// A formula, with boxes that cover the places and the times at which it is used.
struct Law {
  expression::Expression formula;
  std::vector<expression::Extent> boxes;

  /// Its bounds for these values of u.
  Interval enclose(Interval u) const;
};

/// The least range that holds `held` and that u cannot leave: at its lower end every inflow is at least 0,
/// and at its upper end at most 0. An end is infinite where there is none. The scale is that of u.
Interval invariant_range(Interval held, const std::vector<Law>& inflows, double scale);

/// What a law must be.
enum class Demand { positive, inflow };

/// The range to which u is to be confined in these laws, so that a polynomial which leaves the data's `range`
/// does no harm. An end is infinite where they hold far beyond it. Otherwise it is as far out as a positive
/// law keeps half of its value, and as an inflow is finite and drives u back.
Interval sound_range(const std::vector<Law>& laws, Demand demand, Interval range, double scale);

/// Where a law first has a pole, on either side of `held` and within `range`.
std::vector<double> nearest_poles(const Law& law, Interval held, Interval range, double scale);

}  // namespace sbpsat::cases
