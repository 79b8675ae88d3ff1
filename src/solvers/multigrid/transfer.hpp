#pragma once

#include "levels/level_nodes.hpp"
#include "operator/operator.hpp"

namespace sbpsat::detail {

/// P, which takes continuous functions to the operator's nodes, and its transpose.
class Transfer {
 public:
  Transfer(const ExecutionSpace& exec, const Operator& op, const ContinuousNodes& continuous);

  /// out = Pᵀ fine, over this rank's elements.
  void to_coarse(const ExecutionSpace& exec, Input fine, Output out) const;
  /// fine += P coarse
  void add_to_fine(const ExecutionSpace& exec, Input coarse, Output fine) const;

  LevelNodes nodes;
  DenseMatrix basis;  ///< an element's nodes by its lattice points

 private:
  ConstVector table_;
  levels::Samples samples_;
};

}  // namespace sbpsat::detail
