// A nonlinear problem as solvers and integrators see it. Its functions are collective.
#pragma once

#include <sbpsat/nonlinear.hpp>

#include <optional>

#include "operator/boundary_traces.hpp"
#include "operator/operator.hpp"
#include "operator/peaks.hpp"

namespace sbpsat::detail {

class FacetTraces;

/// An operator with λ(u) and the conductances of u, with the magnitudes of the slopes of the source and the
/// flux as a reaction and as Robin coefficients, and with the capacity of u. It is the Jacobian, but for the
/// slope of λ and for those signs.
struct Linearization {
  Diffusion diffusion;
  ConstVector capacity, source_slope, flux_slope, factor;  ///< what it was made from; each may be empty
  /// The heat capacity for a unit of surface of the outer hundredth of the body. A Robin coefficient that is
  /// small beside the shift times this hardly matters.
  double depth = 0;
  bool rises = false;  ///< the source or the flux does, somewhere
  ConstVector conductance{};
};

/// Throws RunError, with the place and u, unless the values at the nodes are finite and at least `least`.
void require_range(const ExecutionSpace& exec, const Space& space, Input values, double least,
                   const std::string& name, Input u);
/// "element 12, near (0.5, 1), where u = 3", for the greatest magnitude among `values`.
std::string describe_greatest(const ExecutionSpace& exec, const Space& space, Input values, Input u);

class NonlinearOperator {
 public:
  NonlinearOperator(const ExecutionSpace& exec, const Diffusion& diffusion, Nonlinearity laws);

  /// Takes λ, the source and the flux from u. It only queues kernels, and checks nothing.
  void evaluate(const ExecutionSpace& exec, double time, Input u);
  /// Gives the caller's Diffusion the λ of the last evaluation. Nothing else changes that operator.
  void publish(const ExecutionSpace& exec);
  /// An Apply::rate(), with the source and the flux of the last evaluation.
  void rate(const ExecutionSpace& exec, Apply apply) const;
  /// Of λ. Laws that are evaluated elsewhere write it.
  const Vector& factor() const { return factor_; }

  /// For single precision, where the caller evaluates the rest: just the flux.
  void evaluate_flux(const ExecutionSpace& exec, double time, const float* u);
  /// An apply with that flux, and with this factor of λ, which is empty if there is none.
  void rate_single(const ExecutionSpace& exec, ApplyOf<float> apply, Span<const float> factor);

  /// Throws RunError, with the place and u, if what was evaluated at this u is out of range.
  void require_valid(const ExecutionSpace& exec, Input u) const;
  /// The same for the temperature of radiating boundaries, which an iteration may take below zero on its way.
  void require_absolute(const ExecutionSpace& exec, Input u) const;
  void require_range(const ExecutionSpace& exec, Input values, double least, const std::string& name,
                     Input u) const {
    detail::require_range(exec, op.space(), values, least, name, u);
  }
  std::string describe_greatest(const ExecutionSpace& exec, Input values, Input u) const {
    return detail::describe_greatest(exec, op.space(), values, u);
  }

  /// The share of the way from one u to another that passes over no peak of a law.
  double clear_share(const ExecutionSpace& exec, Input from, Input to) const;

  /// It evaluates the terms. `capacity` is the factor at this u, and may be empty.
  Linearization linearized(const ExecutionSpace& exec, double time, Input u, Input capacity);
  /// The greatest factor, either way, by which a coefficient of shift M + K at the u that was last evaluated
  /// differs from the linearization's.
  double mismatch(const ExecutionSpace& exec, const Linearization& linear, double time, Input u,
                  Input capacity, double shift);

  std::vector<Scalar> boundary_flux(const ExecutionSpace& exec, Input u, Input boundary_values,
                                    Output loss) const;
  /// The means of the two sides at the contacts' nodes, for a problem with a law there.
  void contact_means(const ExecutionSpace& exec, Input u, Output means) const;
  /// The mean of a boundary vector, which may be empty, over the Dirichlet boundaries; if there are any.
  std::optional<double> dirichlet_mean(const ExecutionSpace& exec, Input boundary_values) const;

  const Diffusion given;
  const Operator op;  ///< with the λ of the last evaluation
  const Nonlinearity terms;

 private:
  /// λ as it was last evaluated. What the next evaluation would overwrite is copied to `storage`.
  Diffusivity snapshot(const ExecutionSpace& exec, Diffusivity& storage) const;
  /// |d source / du| and |d flux / du| at the u that was last evaluated, by differences. Says whether
  /// either rises with u on this rank.
  bool find_slopes(const ExecutionSpace& exec, double time, Input u);
  /// Takes the λ that the caller's operator has now.
  void follow_given(const ExecutionSpace& exec);

  Diffusivity diffusivity_, published_;
  BoundaryTraces extrapolate_;
  Vector factor_, tensor_, source_, source_rate_, inverse_capacity_, traces_, flux_;
  std::shared_ptr<FacetTraces> contacts_;
  Vector means_, conductance_;
  Vector shifted_, shifted_traces_, other_traces_, source_slope_, flux_slope_;
  Peaks node_peaks_, trace_peaks_;
  int given_version_ = -1;
  std::vector<bool> radiates_;  // by boundary node
};

}  // namespace sbpsat::detail
