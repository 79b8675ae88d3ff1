// A case's data as expressions, with the word "exact" worked out.
#pragma once

#include "case/spec/spec.hpp"

namespace sbpsat::cases {

/// Data in two parts: what the linear operator takes as it is, and what depends on u.
struct Split {
  Expression linear, nonlinear;
};

/// The second part has the reaction too, where that depends on u.
Split source_formula(const Spec& input, const Material& material);
/// The reaction, or 0 where that is a law.
Expression linear_reaction(const Spec& input, const Material& material);

/// The condition that the linear operator has.
Boundary linear_condition(const BoundaryTable& boundary);
/// The values for that condition, and a flux. They are for the facets of elements of this material, since an
/// exact flux depends on its diffusivity.
Split boundary_formula(const Spec& input, const BoundaryTable& boundary, const Material& material);

/// All that a material adds to u, and that a boundary which is not Dirichlet lets in, as functions of u.
Expression net_source(const Spec& input, const Material& material);
Expression net_flux(const Spec& input, const BoundaryTable& boundary, const Material& material);
/// The terms of that flux: of `neumann`, of `robin` and of `radiation`.
std::array<Expression, 3> flux_terms(const Spec& input, const BoundaryTable& boundary,
                                     const Material& material);
/// The conductance of a contact: all of it is in one part or the other.
Split contact_formula(const ContactTable& contact);
/// One of the numbers that are all positive if the diffusivity is definite: its leading minor of this size.
Expression definiteness(const Material& material, int size);

Expression volume_weight_formula(const Spec& input, const Material& material);
/// `boundary` is null on insulated facets.
Expression boundary_weight_formula(const Spec& input, const BoundaryTable* boundary,
                                   const Material& material);

/// How a case's diffusivity depends on u: not at all; through a factor, in each material where it does; or
/// otherwise.
enum class Dependence { none, factor, tensor };
Dependence diffusivity_dependence(const Spec& input);
/// What the linear operator has of a material's diffusivity, and the factor that multiplies that.
struct Factored {
  std::array<Expression, 9> fixed;
  Expression factor;
};
std::vector<Factored> factor_diffusivities(const Spec& input);

bool capacity_uses_solution(const Spec& input);
/// For one of [fields]: with that field in place of u.
Expression with_own_field(const Spec& input, Expression formula);

/// The origin of the first table that makes the problem nonlinear, if one does. [fields] count as that.
std::optional<std::string> nonlinear_origin(const Spec& input);

}  // namespace sbpsat::cases
