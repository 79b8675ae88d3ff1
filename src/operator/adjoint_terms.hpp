#pragma once

#include "operator/nonlinear_operator.hpp"

namespace sbpsat::detail {

/// Eᵀ, where the Jacobian of a nonlinear problem is K(u) + E: E has the slopes of the laws. It is collective.
class AdjointTerms {
 public:
  /// The problem must have been evaluated at u, and both must then stay as they are.
  AdjointTerms(const ExecutionSpace& exec, const NonlinearOperator& problem, Input u, Input boundary_values);

  /// out += factor Eᵀψ. On Dirichlet facets ψ jumps against `weights`, which may be empty.
  void add(const ExecutionSpace& exec, double factor, Input psi, Input weights, Output out) const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace sbpsat::detail
