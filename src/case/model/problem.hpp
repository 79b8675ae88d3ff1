#pragma once

#include "case/model/nonlinearity.hpp"
#include "case/model/reactions.hpp"

namespace sbpsat::cases {

/// The terms of one field's equation, at one u and time.
struct NodalBalance {
  Vector source;  ///< less the reaction, and with the point sources; it is not yet times H
  Vector rate;    ///< the heat that each node gains: M du/dt, or the residual of a steady problem
  Vector boundary_values;
  std::vector<double> boundary_flux;  ///< of the field's own boundaries
};

/// A model with its laws and its point sources. Its functions are collective, and u has all fields.
struct Problem {
  const Model handle;
  const FieldModel& model = handle.data().fields[0];  ///< the only one, without [fields]
  const Spec& input = handle.input().data();
  const Space& space = model.space();
  std::optional<NonlinearCase> nonlinear{};
  std::optional<FieldsCase> fields{};
  std::vector<PointSources> points{};  ///< of each field

  explicit Problem(Model given) : handle(std::move(given)) {}

  int count() const { return static_cast<int>(handle.data().fields.size()); }
  const FieldModel& field(int number) const { return handle.data().fields[number]; }
  Output part(const Vector& u, int number) const;

  /// Gives the operators the λ of u.
  void update(const ExecutionSpace& exec, const Vector& u, double time) const;
  /// It does that too.
  NodalBalance balance(const ExecutionSpace& exec, const Vector& u, int number, double time) const;
  /// A function of u and of the other fields on one field's boundaries, as a boundary vector.
  Vector on_boundary(const ExecutionSpace& exec, const Vector& u, int number, double time,
                     const std::function<Expression(const BoundaryTable*, const Material&)>& formula) const;
  /// The weights of the functional: in the volume, and on the boundary.
  std::array<Vector, 2> functional_weights(const ExecutionSpace& exec) const;

 private:
  /// What a history would otherwise make anew for each row.
  struct Sources {
    std::vector<Piece> linear, reaction, boundary;
    Nonlinearity::Field law;
  };
  const Sources& sources(const ExecutionSpace& exec, int number) const;
  mutable std::map<int, Sources> sources_;
};

}  // namespace sbpsat::cases
