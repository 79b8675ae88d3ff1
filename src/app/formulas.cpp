#include "app/formulas.hpp"

namespace sbpsat::app {
namespace {

using expression::Op;

std::array<Expression, 2> flux_of(Expression u, const Material& material) {
  const auto& lambda = material.diffusivity;
  const Expression along_x = derivative(u, Op::x), along_y = derivative(u, Op::y);
  return {lambda[0] * along_x + lambda[1] * along_y, lambda[2] * along_x + lambda[3] * along_y};
}

Expression normal_flux(Expression u, const Material& material) {
  const auto [x, y] = flux_of(u, material);
  return u.graph->make(Op::nx) * x + u.graph->make(Op::ny) * y;
}

/// -∇·(λ∇u) + reaction u
Expression steady_operator(Expression u, const Material& material) {
  const auto [x, y] = flux_of(u, material);
  return material.reaction * u - derivative(x, Op::x) - derivative(y, Op::y);
}

}  // namespace

Expression source_formula(const Case& input, const Material& material) {
  if (!material.source.is_exact) return material.source.expression;
  const Expression steady = steady_operator(input.exact, material);
  return input.time ? material.capacity * derivative(input.exact, Op::t) + steady : steady;
}

Expression boundary_formula(const Case& input, const BoundaryTable& boundary, const Material& material) {
  if (!boundary.value.is_exact) return boundary.value.expression;
  if (boundary.kind == Boundary::Kind::dirichlet) return input.exact;
  const Expression flux = normal_flux(input.exact, material);
  return boundary.kind == Boundary::Kind::neumann ? flux : input.exact + flux / boundary.coefficient;
}

Expression volume_weight_formula(const FunctionalTable& functional, const Material& material) {
  return functional.volume.is_exact ? steady_operator(functional.exact_adjoint, material)
                                    : functional.volume.expression;
}

Expression boundary_weight_formula(const FunctionalTable& functional, const BoundaryTable* boundary,
                                   const Material& material) {
  const Expression adjoint = functional.exact_adjoint;
  if (boundary != nullptr && boundary->kind == Boundary::Kind::dirichlet)
    return functional.dirichlet.is_exact ? adjoint : functional.dirichlet.expression;
  if (!functional.neumann.is_exact) return functional.neumann.expression;
  return boundary == nullptr ? normal_flux(adjoint, material)
                             : normal_flux(adjoint, material) + boundary->coefficient * adjoint;
}

}  // namespace sbpsat::app
