#pragma once

#include "mesh/continuous_nodes.hpp"
#include "operator/operator.hpp"

namespace sbpsat::detail {

/// P, which takes continuous functions to the operator's nodes, and its transpose.
class Transfer {
 public:
  Transfer(const ExecutionSpace& exec, const Operator& op, const ContinuousNodes& nodes);

  /// out = factor Pᵀ fine, over this rank's elements.
  void to_coarse(const ExecutionSpace& exec, double factor, Input fine, Output out) const;
  /// fine += P coarse
  void add_to_fine(const ExecutionSpace& exec, Input coarse, Output fine) const;
  /// Each element's own part of Pᵀ fine, by use. It lasts until the next call.
  const Vector& by_element(const ExecutionSpace& exec, Input fine) const;

  int per_element;
  DenseMatrix basis;                           ///< an element's nodes by its lattice points
  Array<const int> of_elements, starts, uses;  ///< as in ContinuousNodes

 private:
  int kernel_;
  ElementNodes map_;
  ConstVector table_;
  Vector parts_;
};

}  // namespace sbpsat::detail
