#pragma once

#include "levels/level_nodes.hpp"

namespace sbpsat::detail {

/// A symmetric matrix on continuous nodes, but for its diagonal, as the sum of the elements' own, in floats.
/// Unlike assembled rows, its entries need no index and no indirect load.
class LatticeMatrices {
 public:
  /// Zeros.
  LatticeMatrices(const ExecutionSpace& exec, const LevelNodes& nodes);

  /// Takes column j of each element from the nodes' contributions. Column 0 must come first, and the last is
  /// not needed.
  void set_column(const ExecutionSpace& exec, int j);
  /// It holds until the nodes' contributions are written again.
  levels::Product times(const ExecutionSpace& exec, Input x) const;

 private:
  LevelNodes nodes_;
  Array<float> values_;  // [block][entry below the diagonal][lane]
  double scale_ = 1;
};

}  // namespace sbpsat::detail
