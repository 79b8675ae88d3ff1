#pragma once

#include <sbpsat/nonlinear.hpp>

namespace sbpsat::detail {

/// The peaks of the laws at the nodes, or of those on the boundary, in order and apart from each other.
class Peaks {
 public:
  /// Throws InputError for a peak that is not a range, or whose stride is negative.
  Peaks(const ExecutionSpace& exec, std::vector<Nonlinearity::Peak> all, bool of_flux);

  /// The share of the way from one vector to another over which no entry moves more than a stride within a
  /// peak.
  double clear_share(const ExecutionSpace& exec, Input from, Input to) const;

 private:
  Array<const Nonlinearity::Peak> peaks_;
};

}  // namespace sbpsat::detail
