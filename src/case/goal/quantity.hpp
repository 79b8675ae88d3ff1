#pragma once

#include "case/run/simulation_data.hpp"

namespace sbpsat::cases {

/// A case's goal on one space, at that simulation's u. Its functions are collective.
class Quantity {
 public:
  /// A region's greatest value is taken as a probe, at the place of `same` if there is that.
  Quantity(const ExecutionSpace& exec, SimulationData& on, const Quantity* same = nullptr);

  double value() const { return value_; }
  /// Of the steady equation.
  const NodalBalance& terms() const { return terms_; }
  /// G of a goal that has ∫ G u; else it is empty.
  const Vector& volume_weight() const { return volume_; }

  /// ∂(goal)/∂u, with λ fixed.
  Vector gradient(const ExecutionSpace& exec) const;
  /// Reduces the residual of the adjoint ψ by this factor.
  void improve_adjoint(const ExecutionSpace& exec, const Vector& psi, double reduction) const;

 private:
  double of_probe(const ExecutionSpace& exec);
  double of_region(const ExecutionSpace& exec, const Quantity* same);
  double of_boundary(const ExecutionSpace& exec);

  SimulationData& on_;
  const GoalTable& goal_;
  NodalBalance terms_;
  Vector volume_, boundary_;  // as FunctionalWeights has them
  Point3 place_;
  double value_ = 0;
};

/// Throws InputError for a probe on a point source.
void require_finite_goal(const ExecutionSpace& exec, const Problem& problem);

}  // namespace sbpsat::cases
