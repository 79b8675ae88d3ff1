#include "case/spec/formulas.hpp"

#include <algorithm>

#include "expression/program.hpp"
#include "support/points.hpp"

namespace sbpsat::cases {
namespace {

using expression::Op;

/// Where the solution is u, and any other fields are exact.
Expression at(const Spec& input, Expression u, Expression formula) {
  return substitute(input.field ? substitute_fields(formula, input.field->all_exact) : formula, Op::u, u);
}

std::array<Expression, 3> flux_of(const Spec& input, Expression u, const Material& material) {
  const Expression along_x = derivative(u, Op::x), along_y = derivative(u, Op::y),
                   along_z = derivative(u, Op::z);
  const auto row = [&](int first) {
    const Expression* lambda = &material.diffusivity[first];
    return at(input, u, lambda[0]) * along_x + at(input, u, lambda[1]) * along_y +
           at(input, u, lambda[2]) * along_z;
  };
  return {row(0), row(3), row(6)};
}

Expression normal_flux(const Spec& input, Expression u, const Material& material) {
  const auto [x, y, z] = flux_of(input, u, material);
  return u.graph->make(Op::nx) * x + u.graph->make(Op::ny) * y + u.graph->make(Op::nz) * z;
}

/// -∇·(λ∇u) + reaction u
Expression steady_operator(const Spec& input, Expression u, const Material& material) {
  const auto [x, y, z] = flux_of(input, u, material);
  const Expression plane = at(input, u, material.reaction) * u - derivative(x, Op::x) - derivative(y, Op::y) -
                           derivative(z, Op::z);
  return input.mesh.axisymmetric ? plane - x / input.graph->make(Op::x) : plane;
}

bool uses_solution(const std::optional<Value>& value) {
  return value && !value->is_exact && value->expression.uses_solution();
}

bool diffusivity_uses_solution(const Material& material) {
  return std::any_of(material.diffusivity.begin(), material.diffusivity.end(),
                     [](Expression entry) { return entry.uses_solution(); });
}

bool is_isotropic(const Material& material) {
  const std::array<Expression, 9>& lambda = material.diffusivity;
  for (int i = 0; i < 9; ++i)
    if (i % 4 == 0 ? lambda[i].id != lambda[0].id : !lambda[i].is_zero()) return false;
  return true;
}

bool has_linear_robin(const BoundaryTable& boundary) {
  return boundary.robin && !boundary.coefficient.uses_solution() && !boundary.coefficient.uses_time() &&
         !uses_solution(boundary.robin);
}

/// It falls with u everywhere, and is not a number for an ambient value below absolute zero, or an emissivity
/// below zero.
Expression radiated(const Spec& input, const BoundaryTable& boundary, Expression ambient) {
  expression::Graph& graph = *input.graph;
  const Expression origin = graph.constant(input.absolute_zero), u = graph.make(Op::u) - origin,
                   zero = graph.constant(0);
  const auto checked = [&](Expression value) {
    return apply(Op::select, apply(Op::less, value, zero), graph.constant(NAN), value);
  };
  return checked(boundary.emissivity) *
         (apply(Op::pow, checked(ambient - origin), graph.constant(4)) - u * u * u * apply(Op::fabs, u));
}

/// The flux, and the two ambient values. The first of them that is "exact" makes up what the others leave of
/// the exact flux.
std::array<Expression, 3> flux_data(const Spec& input, const BoundaryTable& boundary,
                                    const Material& material) {
  const std::array given{&boundary.neumann, &boundary.robin, &boundary.radiation};
  const Expression exact = input.exact, zero = input.graph->constant(0);
  std::array<Expression, 3> data;
  int first = -1;
  for (int i = 2; i >= 0; --i) {
    const std::optional<Value>& value = *given[i];
    data[i] = !value ? zero : !value->is_exact ? value->expression : i == 0 ? zero : exact;
    if (value && value->is_exact) first = i;
  }
  if (first < 0) return data;
  Expression rest = normal_flux(input, exact, material) - at(input, exact, data[0]);
  if (boundary.robin && !boundary.robin->is_exact)
    rest = rest - at(input, exact, boundary.coefficient * (data[1] - exact));
  if (boundary.radiation && !boundary.radiation->is_exact)
    rest = rest - at(input, exact, radiated(input, boundary, data[2]));
  const auto power = [&](Expression base, double exponent) {
    return apply(Op::pow, base, input.graph->constant(exponent));
  };
  const Expression origin = input.graph->constant(input.absolute_zero);
  data[first] =
      first == 0 ? rest
      : first == 1
          ? exact + rest / at(input, exact, boundary.coefficient)
          : power(power(exact - origin, 4) + rest / at(input, exact, boundary.emissivity), 0.25) + origin;
  return data;
}

}  // namespace

// With several fields a reaction is a law, so that implicit steps see it beside those that it balances.
Expression linear_reaction(const Spec& input, const Material& material) {
  return material.reaction.uses_solution() || input.field ? input.graph->constant(0) : material.reaction;
}

Split source_formula(const Spec& input, const Material& material) {
  const Expression zero = input.graph->constant(0), loss = linear_reaction(input, material).is_zero()
                                                               ? material.reaction * input.graph->make(Op::u)
                                                               : zero;
  if (uses_solution(material.source)) return {zero, material.source.expression - loss};
  if (!material.source.is_exact) return {material.source.expression, zero - loss};
  const Expression steady = steady_operator(input, input.exact, material);
  return {input.time ? at(input, input.exact, material.capacity) * derivative(input.exact, Op::t) + steady
                     : steady,
          zero - loss};
}

Boundary linear_condition(const BoundaryTable& boundary) {
  if (boundary.dirichlet) return Boundary::dirichlet(boundary.selector);
  if (!has_linear_robin(boundary)) return Boundary::neumann(boundary.selector);
  const expression::Program coefficient(boundary.coefficient);
  return {Boundary::Kind::robin, boundary.selector,
          [coefficient](Point point, Point normal) {
            return coefficient(detail::solid(point), detail::solid(normal));
          },
          [coefficient](Point3 point, Point3 normal) { return coefficient(point, normal); },
          boundary.neumann && !uses_solution(boundary.neumann)};
}

Split boundary_formula(const Spec& input, const BoundaryTable& boundary, const Material& material) {
  const Expression zero = input.graph->constant(0);
  if (boundary.dirichlet)
    return {boundary.dirichlet->is_exact ? input.exact : boundary.dirichlet->expression, zero};
  const auto [flux, ambient, sky] = flux_data(input, boundary, material);
  Split parts = flux.uses_solution() ? Split{zero, flux} : Split{flux, zero};
  if (has_linear_robin(boundary)) {
    parts.linear =
        boundary.neumann && !flux.uses_solution() ? flux + boundary.coefficient * ambient : ambient;
  } else if (boundary.robin) {
    parts.nonlinear = parts.nonlinear + boundary.coefficient * (ambient - input.graph->make(Op::u));
  }
  if (boundary.radiation) parts.nonlinear = parts.nonlinear + radiated(input, boundary, sky);
  return parts;
}

Expression net_source(const Spec& input, const Material& material) {
  const Split parts = source_formula(input, material);
  return parts.linear + parts.nonlinear - linear_reaction(input, material) * input.graph->make(Op::u);
}

Expression net_flux(const Spec& input, const BoundaryTable& boundary, const Material& material) {
  const auto [given, convected, radiant] = flux_terms(input, boundary, material);
  return given + convected + radiant;
}

std::array<Expression, 3> flux_terms(const Spec& input, const BoundaryTable& boundary,
                                     const Material& material) {
  const auto [flux, ambient, sky] = flux_data(input, boundary, material);
  return {flux, boundary.coefficient * (ambient - input.graph->make(Op::u)),
          boundary.radiation ? radiated(input, boundary, sky) : input.graph->constant(0)};
}

Split contact_formula(const ContactTable& contact) {
  const Expression value = contact.conductance, zero = value.graph->constant(0);
  return value.uses_solution() || value.uses_time() ? Split{zero, value} : Split{value, zero};
}

Expression definiteness(const Material& material, int size) {
  const std::array<Expression, 9>& a = material.diffusivity;
  if (size == 1 || is_isotropic(material)) return a[0];
  const Expression second = a[0] * a[4] - a[1] * a[3];
  return size == 2 ? second
                   : a[8] * second - a[5] * (a[0] * a[7] - a[1] * a[6]) + a[2] * (a[3] * a[7] - a[4] * a[6]);
}

Dependence diffusivity_dependence(const Spec& input) {
  Dependence most = Dependence::none;
  for (const Material& material : input.materials)
    if (diffusivity_uses_solution(material))
      most = std::max(most, is_isotropic(material) ? Dependence::factor : Dependence::tensor);
  return most;
}

std::vector<Factored> factor_diffusivities(const Spec& input) {
  const Dependence dependence = diffusivity_dependence(input);
  const Expression zero = input.graph->constant(0), one = input.graph->constant(1);
  std::vector<Factored> all;
  for (const Material& material : input.materials)
    if (dependence == Dependence::tensor || (dependence == Dependence::factor && is_isotropic(material))) {
      all.push_back({{one, zero, zero, zero, one, zero, zero, zero, one}, material.diffusivity[0]});
    } else {
      all.push_back({material.diffusivity, one});
    }
  return all;
}

bool capacity_uses_solution(const Spec& input) {
  return std::any_of(input.materials.begin(), input.materials.end(),
                     [](const Material& each) { return each.capacity.uses_solution(); });
}

Expression with_own_field(const Spec& input, Expression formula) {
  return substitute(formula, Op::u, input.graph->field(input.field->number));
}

std::optional<std::string> nonlinear_origin(const Spec& input) {
  if (!input.fields.empty()) return input.fields[0].field->origin;
  for (const Material& each : input.materials)
    if (diffusivity_uses_solution(each) || (input.time && each.capacity.uses_solution()) ||
        each.reaction.uses_solution() || uses_solution(each.source))
      return each.origin;
  for (const BoundaryTable& each : input.boundaries)
    if (uses_solution(each.neumann) || (each.robin && !has_linear_robin(each)) || each.radiation)
      return each.origin;
  for (const ContactTable& each : input.contacts)
    if (!contact_formula(each).nonlinear.is_zero()) return each.origin;
  return std::nullopt;
}

Expression volume_weight_formula(const Spec& input, const Material& material) {
  const FunctionalTable& functional = *input.functional;
  return functional.volume.is_exact ? steady_operator(input, functional.exact_adjoint, material)
                                    : functional.volume.expression;
}

Expression boundary_weight_formula(const Spec& input, const BoundaryTable* boundary,
                                   const Material& material) {
  const FunctionalTable& functional = *input.functional;
  const Expression adjoint = functional.exact_adjoint;
  if (boundary != nullptr && boundary->dirichlet)
    return functional.dirichlet.is_exact ? adjoint : functional.dirichlet.expression;
  if (!functional.neumann.is_exact) return functional.neumann.expression;
  return boundary == nullptr ? normal_flux(input, adjoint, material)
                             : normal_flux(input, adjoint, material) + boundary->coefficient * adjoint;
}

}  // namespace sbpsat::cases
