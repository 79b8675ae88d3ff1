// A case's data as expressions, with the word "exact" worked out.
#pragma once

#include "app/case.hpp"

namespace sbpsat::app {

Expression source_formula(const Case& input, const Material& material);
/// On the facets of elements of this material, since a flux depends on its diffusivity.
Expression boundary_formula(const Case& input, const BoundaryTable& boundary, const Material& material);
Expression volume_weight_formula(const FunctionalTable& functional, const Material& material);
/// `boundary` is null on insulated facets.
Expression boundary_weight_formula(const FunctionalTable& functional, const BoundaryTable* boundary,
                                   const Material& material);

}  // namespace sbpsat::app
