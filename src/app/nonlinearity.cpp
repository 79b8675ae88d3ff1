#include "app/nonlinearity.hpp"

#include "app/located.hpp"
#include "expression/antiderivative.hpp"

namespace sbpsat::app {
namespace {

/// The entries of a Tensor or a Tensor3.
std::vector<std::vector<Piece>> tensor_pieces(const Problem& problem) {
  std::vector<std::vector<Piece>> entries;
  for (int i = 0; i < problem.space().dimension(); ++i)
    for (int j = i; j < problem.space().dimension(); ++j)
      entries.push_back(problem.by_material([&](const Material& material) {
        if (material.diffusivity[3 * i + j].id != material.diffusivity[3 * j + i].id)
          throw InputError(
              "the diffusivity must be symmetric; where a tensor depends on u, write mirrored entries alike");
        return material.diffusivity[3 * i + j];
      }));
  return entries;
}

/// Empty if a material's cannot be found.
std::vector<Piece> enthalpy_pieces(std::vector<Piece> pieces, double origin) {
  for (Piece& piece : pieces) {
    const std::optional<Expression> enthalpy = antiderivative(piece.formula, origin);
    if (!enthalpy) return {};
    piece.formula = *enthalpy;
  }
  return pieces;
}

}  // namespace

std::optional<Nonlinear> make_nonlinear(const ExecutionSpace& exec, const Case& input, const Problem& problem,
                                        Input u, Console& console) {
  const std::optional<std::string> place = nonlinear_place(input);
  if (!place) return std::nullopt;
  const Space& space = problem.space();
  const auto field = [&](const std::vector<Piece>& pieces) {
    return field_of_solution(exec, space, {pieces});
  };
  Nonlinearity terms;
  if (const Dependence dependence = diffusivity_dependence(input); dependence == Dependence::tensor) {
    terms.tensor = field_of_solution(exec, space, tensor_pieces(problem));
  } else if (dependence == Dependence::factor) {
    const std::vector<Factored> materials = factor_diffusivities(input);
    terms.diffusivity = field(problem.by_material(
        [&](const Material& each) { return materials[&each - input.materials.data()].factor; }));
  }
  if (input.time && std::any_of(input.materials.begin(), input.materials.end(),
                                [](const Material& each) { return each.capacity.uses_solution(); })) {
    const std::vector<Piece> capacity =
        problem.by_material([](const Material& each) { return each.capacity; });
    terms.capacity = field(capacity);
    terms.enthalpy = field(enthalpy_pieces(capacity, space.integral(exec, u) / space.area(exec)));
    if (!terms.enthalpy)
      console.warn(
          input.path +
          ": the capacity is not a sum of products of a function of u and one of the place, so a narrow peak "
          "of latent heat could be stepped over. Use regions, or set time.max_step");
  }
  terms.source = field(problem.source(&Split::nonlinear));
  terms.flux = field(problem.boundary_values(&Split::nonlinear));
  for (int i = 0; i < static_cast<int>(input.boundaries.size()); ++i)
    if (input.boundaries[i].radiation) terms.radiating.push_back(i);
  return located(*place, [&] { return Nonlinear(exec, problem.diffusion(), terms); });
}

}  // namespace sbpsat::app
