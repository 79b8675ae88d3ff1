#include "case/model/problem.hpp"

#include <sbpsat/parts.hpp>

#include "support/algebra.hpp"
#include "support/parts.hpp"

namespace sbpsat::cases {

Output Problem::part(const Vector& u, int number) const {
  return detail::part_of(Output(u), space.size(), number);
}

void Problem::update(const ExecutionSpace& exec, const Vector& u, double time) const {
  if (nonlinear) nonlinear->problem.update(exec, time, u);
  if (fields) fields->problem.update(exec, time, u);
}

const Problem::Sources& Problem::sources(const ExecutionSpace& exec, int number) const {
  if (const auto known = sources_.find(number); known != sources_.end()) return known->second;
  const FieldModel& own = field(number);
  Sources made{own.source(),
               own.by_material([&](const Material& each) { return linear_reaction(own.input(), each); }),
               own.boundary_values(), nonlinear ? nonlinear->source : nullptr};
  if (fields) {
    std::vector<Piece> pieces = own.source(&Split::nonlinear);
    for (Piece& piece : pieces) piece.formula = with_own_field(own.input(), piece.formula);
    made.law = field_of_solution(exec, space, {pieces});
  }
  return sources_[number] = made;
}

NodalBalance Problem::balance(const ExecutionSpace& exec, const Vector& u, int number, double time) const {
  const FieldModel& own = field(number);
  const Sources& terms = sources(exec, number);
  NodalBalance out{space.vector("sbpsat::run::source"),
                   space.vector("sbpsat::run::rate"),
                   own.values(exec, terms.boundary, time),
                   {}};
  if (terms.law) terms.law(exec, time, u, out.source);
  if (const Vector linear = own.values(exec, terms.linear, time); linear.size() > 0) {
    detail::axpby(exec, 1, linear, 1, out.source);
    exec.fence();  // before that goes
  }
  if (!points[number].empty()) points[number].adder()(exec, time, out.source);
  if (own.diffuses())
    out.boundary_flux =
        fields      ? fields->problem.boundary_flux(exec, number, time, u, out.boundary_values, out.rate)
        : nonlinear ? nonlinear->problem.boundary_flux(exec, time, u, out.boundary_values, out.rate)
                    : own.diffusion().boundary_flux(exec, u, out.boundary_values, out.rate);
  detail::multiply(exec, space.weights(), out.source, -1, out.rate);
  if (const Vector reaction = own.values(exec, terms.reaction, time); reaction.size() > 0) {
    detail::multiply(exec, reaction, part(u, number), 0, reaction);
    detail::axpby(exec, -1, reaction, 1, out.source);
    exec.fence();
  }
  return out;
}

Vector Problem::on_boundary(
    const ExecutionSpace& exec, const Vector& u, int number, double time,
    const std::function<Expression(const BoundaryTable*, const Material&)>& formula) const {
  Vector out = space.boundary_vector("sbpsat::run::on_boundary");
  const Vector traces("sbpsat::run::traces", count() * out.size());
  for (int f = 0; f < count(); ++f)
    boundary_traces(exec, space, part(u, f), detail::part_of(Output(traces), out.size(), f));
  std::vector<Piece> pieces = field(number).by_boundary(formula);
  for (Piece& piece : pieces)
    if (fields) piece.formula = with_own_field(field(number).input(), piece.formula);
  if (const Nonlinearity::Field law = field_of_solution(exec, space, {pieces})) {
    law(exec, time, traces, out);
    exec.fence();  // before its program goes
  }
  return out;
}

std::array<Vector, 2> Problem::functional_weights(const ExecutionSpace& exec) const {
  const auto volume = [&](const Material& material) { return volume_weight_formula(input, material); };
  const auto boundary = [&](const BoundaryTable* table, const Material& material) {
    return boundary_weight_formula(input, table, material);
  };
  return {model.values(exec, model.by_material(volume), 0),
          model.values(exec, model.by_boundary(boundary), 0)};
}

}  // namespace sbpsat::cases
