#pragma once

#include "operator/conditions.hpp"
#include "plan/plan.hpp"

namespace sbpsat::detail {

/// Boundary vectors, from an apply that kept them.
struct BoundaryResults {
  Vector traces, phi;
  Vector inflow;  ///< B n·λ∇u, as the scheme has it
};

/// Between boundary vectors and a plan's ghosts. A value of u stands in for the neighbour's trace, and a
/// flux for the neighbour's φ.
template <class Number>
class BoundaryGhosts {
 public:
  BoundaryGhosts(const ExecutionSpace& exec, const SpaceData& space, const Workspace<Number>& workspace);

  /// It launches nothing if the values are zero, and were last time. The weights of a functional are read
  /// as a flux on every facet that is not Dirichlet, insulated ones too.
  void fill(const ExecutionSpace& exec, const Conditions& conditions, const Terms& values, Input inflow,
            bool are_weights);
  BoundaryResults read(const ExecutionSpace& exec) const;

 private:
  const SpaceData& space_;
  const Plan& plan_;
  Array<Number> slots_;
  ConstVector matrices_;
  bool hold_data_ = false;
};

}  // namespace sbpsat::detail
