#include "case/spec/checks.hpp"

#include <sbpsat/error.hpp>

#include "case/spec/formulas.hpp"

namespace sbpsat::cases {

void check_for_run(const Spec& input, Reporter& reporter) {
  if (!input.fields.empty()) {
    for (const Spec& field : input.fields) check_for_run(field, reporter);
    return;
  }
  if (input.solver.is_direct && !input.time && reporter.ranks().size() > 1)
    throw InputError("solver.method = \"direct\" is serial: run it on one rank, not on " +
                     std::to_string(reporter.ranks().size()));
  if (input.solver.is_direct && input.time && input.time->method == TimeMethod::implicit)
    throw InputError(input.solver.origin +
                     ": the direct method is for steady problems; implicit steps use cg or gmres");
  const auto has_time = [](Expression expression) { return expression && expression.uses_time(); };
  bool uses_time = has_time(input.exact);
  for (const Material& material : input.materials)
    uses_time = uses_time || has_time(material.source.expression);
  for (const BoundaryTable& boundary : input.boundaries)
    for (const auto& value : {boundary.dirichlet, boundary.neumann, boundary.robin, boundary.radiation})
      uses_time = uses_time || (value && has_time(value->expression));
  for (const BoundaryTable& boundary : input.boundaries)
    uses_time = uses_time || has_time(boundary.coefficient);
  for (const ContactTable& contact : input.contacts) uses_time = uses_time || has_time(contact.conductance);
  for (const PointTable& point : input.points) uses_time = uses_time || has_time(point.power);
  if (uses_time && !input.time) reporter.warn("the case has no [time] table, so it is steady, and t is 0");

  const std::optional<std::string> origin = nonlinear_origin(input);
  if (!origin && !input.field) return;
  if (input.functional && (input.functional->adjoint || input.functional->exact_adjoint))
    throw InputError(*origin +
                     ": depends on u, and only a linear problem has an adjoint here. A [goal] takes any");
  if (input.solver.is_direct || input.solver.method == SolverMethod::cg || !input.solver.uses_multigrid())
    reporter.warn(
        input.solver.origin +
        ": a nonlinear problem is solved with multigrid, whatever the method and the preconditioner");
}

}  // namespace sbpsat::cases
