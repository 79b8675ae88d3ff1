#pragma once

#include <sbpsat/forcing.hpp>

namespace sbpsat::detail {

/// A forcing's breaks and peaks, in order, and the same on every rank.
class Events {
 public:
  using Times = std::vector<double>;

  Events(const Forcing& forcing, const Communicator& ranks);

  /// How far inside a step to sample, so that a break within round-off of its end belongs to the next step.
  static double margin(double time, double step);

  /// The first break after `time`, or `end` if that comes first.
  double next_break(double time, double end) const;
  /// The last break before `time`, or minus infinity.
  double last_break(double time) const;
  std::size_t count_breaks(double from, double to) const;
  Times::const_iterator peak_after(double time) const;

  Times breaks, peaks;
  bool is_described;  ///< nothing else can hide between samples
};

}  // namespace sbpsat::detail
