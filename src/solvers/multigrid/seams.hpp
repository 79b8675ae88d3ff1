#pragma once

#include "parallel/halo.hpp"
#include "solvers/multigrid/transfer.hpp"

namespace sbpsat::detail {

/// The part of a smoother that a stiff contact needs. Its penalty pins each element's trace, so this moves
/// the two sides together: it is Jacobi on the Lagrange polynomials that elements share through contacts, or
/// on diag-e on the nodes that they share.
class Seams {
 public:
  Seams(const ExecutionSpace& exec, const Operator& op, const std::vector<bool>& contacts);
  void set_values(const ExecutionSpace& exec, const Operator& op, double shift);

  /// z += P D⁻¹ Pᵀ r
  void add(const ExecutionSpace& exec, Input r, Output z);

 private:
  Seams(const ExecutionSpace& exec, const Operator& op, const ContinuousNodes& nodes);

  Transfer transfer_;
  Halo halo_;
  Vector is_shared_, inverse_diagonal_, values_;
};

}  // namespace sbpsat::detail
