// A nonlinear problem as solvers and integrators see it. Its functions are collective.
#pragma once

#include <sbpsat/nonlinear.hpp>

#include <optional>

#include "operator/boundary_traces.hpp"
#include "operator/operator.hpp"

namespace sbpsat::detail {

class NonlinearOperator {
 public:
  NonlinearOperator(const ExecutionSpace& exec, const Diffusion& diffusion, Nonlinearity given);

  /// Takes λ, the source and the flux from u. It only queues kernels, and checks nothing.
  void evaluate(const ExecutionSpace& exec, double time, Input u);
  /// An Apply::rate(), with the source and the flux of the last evaluation.
  void rate(const ExecutionSpace& exec, Apply apply) const;

  /// Throws RunError, with the place and u, if what was evaluated at this u is out of range.
  void require_valid(const ExecutionSpace& exec, Input u) const;
  /// The same for the temperature of radiating boundaries, which an iteration may take below zero on its way.
  void require_absolute(const ExecutionSpace& exec, Input u) const;
  /// The same for any values at the nodes: they must be finite, and at least `least`.
  void require_range(const ExecutionSpace& exec, Input values, double least, const std::string& name,
                     Input u) const;
  /// "element 12, near (0.5, 1), where u = 3", for the greatest magnitude among `values`.
  std::string describe_greatest(const ExecutionSpace& exec, Input values, Input u) const;

  /// A new operator with λ(u), the magnitudes of the slopes of the source and the flux as a reaction and as
  /// Robin coefficients, and this factor of the capacity, which may be empty. It is the Jacobian, but for the
  /// slope of λ.
  Diffusion linearized(const ExecutionSpace& exec, double time, Input u, Input capacity);

  std::vector<Scalar> boundary_flux(const ExecutionSpace& exec, Input u, Input boundary_values) const;
  /// The mean of a boundary vector, which may be empty, over the Dirichlet boundaries; if there are any.
  std::optional<double> dirichlet_mean(const ExecutionSpace& exec, Input boundary_values) const;

  const Operator op;
  const Nonlinearity terms;

 private:
  /// |d field / du|, from its values at u, by a difference.
  Vector slope(const ExecutionSpace& exec, const Nonlinearity::Field& field, double time, Input u,
               Input values) const;
  std::string describe(const ExecutionSpace& exec, int index, Input u) const;

  Diffusivity diffusivity_;
  BoundaryTraces extrapolate_;
  Vector factor_, tensor_, source_, source_rate_, inverse_capacity_, traces_, flux_;
  std::vector<bool> radiates_;  // by boundary node
};

}  // namespace sbpsat::detail
