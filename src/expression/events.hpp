// When an expression switches and where it peaks, by bounding it over intervals of time.
#pragma once

#include "expression/tape.hpp"

namespace sbpsat::expression {

struct Events {
  /// How a switch that depends on both place and time spoils the smoothness.
  enum class Moving { nothing, kink, jump };

  std::vector<double> breaks;  ///< of the parts that depend on time alone, to the last bit
  std::vector<double> peaks;   ///< between two of these or of the breaks, every part nearly rises or falls
  Moving moving = Moving::nothing;
  bool is_complete = true;  ///< otherwise the search ran out of its budget
};

/// Adds the events within `times`, in no order. The boxes cover the places at which the expression is used.
void find_events(Expression expression, const std::vector<Extent>& boxes, Interval times, Events& events);

}  // namespace sbpsat::expression
