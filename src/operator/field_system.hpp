// Several fields as solvers and integrators see them. The functions are collective.
#pragma once

#include <sbpsat/reaction_diffusion.hpp>

#include "operator/field_norm.hpp"
#include "operator/nonlinear_operator.hpp"

namespace sbpsat::detail {

class FieldSystem {
 public:
  FieldSystem(const ExecutionSpace& exec, const Space& on, std::vector<Field> given, Laws pointwise);
  FieldSystem(const FieldSystem&) = delete;
  FieldSystem& operator=(const FieldSystem&) = delete;

  int count() const { return static_cast<int>(fields.size()); }
  std::size_t size() const { return fields.size() * space.size(); }
  template <class Number>
  Span<Number> part(Span<Number> all, int field) const {
    return part_of(all, space.size(), field);
  }
  Output part(const Vector& all, int field) const { return part(Output(all), field); }
  /// A field's operator with its own laws; null if it does not diffuse.
  NonlinearOperator* problem(int field) const { return problems_[field].get(); }
  /// One of the operators, for what concerns only their Space.
  const Diffusion& any_diffusion() const { return *any_diffusion_; }

  /// Takes all laws from u, which must stay as it is. It only queues kernels, and checks nothing.
  void evaluate(const ExecutionSpace& exec, double time, Input u);
  /// Just the boundaries' fluxes, from values in single precision.
  void evaluate_fluxes(const ExecutionSpace& exec, double time, const float* u);

  // These are about the last evaluation.
  /// Empty without laws.
  Input rates(int field) const { return rates_.size() == 0 ? Input() : part(rates_, field); }
  /// The factors of all fields, which are 1 where a field has none; or empty if none has.
  const Vector& capacities() const { return capacities_; }
  /// Both throw RunError, as NonlinearOperator's do.
  void require_valid(const ExecutionSpace& exec) const;
  void require_absolute(const ExecutionSpace& exec) const;
  void publish(const ExecutionSpace& exec);
  /// The field's operator, with a capacity, which may be empty, times its own.
  Linearization linearized(const ExecutionSpace& exec, int field, Input capacity);
  /// Sets ∂(rate f)/∂(field g), for each node, at (f count + g) × the Space's size.
  void find_jacobian(const ExecutionSpace& exec, const Vector& out);
  /// About the greatest magnitude of its eigenvalues, with the capacities.
  double reaction_radius(const ExecutionSpace& exec, const Vector& jacobian) const;
  /// "the field 'a', in element 12, near (0.5, 1)", for the greatest magnitude in one field of `values`.
  std::string describe_greatest(const ExecutionSpace& exec, Input values, int field) const;

  const Space space;
  const std::vector<Field> fields;
  const Laws laws;

 private:
  Nonlinearity own_laws(int field);
  template <class Work>
  void for_each_problem(const Work& work) const;

  std::vector<std::unique_ptr<NonlinearOperator>> problems_;
  std::optional<Diffusion> any_diffusion_;
  BoundaryTraces extrapolate_;
  Vector rates_, capacities_, traces_;
  Vector shifted_, above_, below_;  // for the Jacobian
  Input u_;
  double time_ = 0;
};

}  // namespace sbpsat::detail
