#pragma once

#include "operator/facet_coefficients.hpp"
#include "operator/mass.hpp"
#include "operator/operator.hpp"
#include "plan/plan.hpp"

namespace sbpsat::detail {

/// The numbers that define K and M, as the kernels read them. It has one owner, who alone may change λ.
class Coefficients {
 public:
  /// Throws InputError if λ is not positive definite.
  Coefficients(const ExecutionSpace& exec, const SpaceData& space, const Plan& plan, const Sat& sat,
               Conditions settled, const Diffusivity& lambda, Mass diagonal);

  /// It checks nothing, and only queues kernels.
  void set_diffusivity(const ExecutionSpace& exec, const Diffusivity& lambda);
  /// The same when only the values of its factor have changed.
  void follow_factor(const ExecutionSpace& exec);
  /// For K and Kᵀ. The other forms, which serve multigrid, keep the conductance of the conditions.
  void set_more_conductance(const ExecutionSpace& exec, Input more) {
    facets_.set_more_conductance(exec, more);
    ++version;
  }
  /// Whether the kernels alone read the factor, so that following it launches nothing.
  bool takes_factor_in_kernels() const { return !tensors.holds_factor() && !facets_.follows_diffusivity(); }
  const FacetCoefficients& facets() const { return facets_; }
  /// A form's SAT is made at its first use, and follows λ at its next.
  kernels::Coefficients<Scalar> of(const ExecutionSpace& exec, Form form);

  const Conditions conditions;
  const Mass mass;
  Diffusivity diffusivity;
  Tensors tensors;
  int version = 0;  ///< counts the changes of λ

 private:
  struct FormSat {
    std::optional<FacetCoefficients> facets;
    int version = 0;
  };
  kernels::SatRows<Scalar> rows_of(const ExecutionSpace& exec, Form form);

  const SpaceData& space_;
  Sat sat_;
  bool is_symmetric_;
  FacetCoefficients facets_;
  std::map<Form, FormSat> others_;
  ConstVector constants_;
};

}  // namespace sbpsat::detail
