#pragma once

#include "app/console.hpp"
#include "app/fields.hpp"

namespace sbpsat::app {

/// A case's mesh and operator, and where each of its expressions holds.
class Problem {
 public:
  Problem(const ExecutionSpace& exec, const Case& input, Console& console);

  const Space& space() const { return space_; }
  const Diffusion& diffusion() const { return *diffusion_; }

  std::vector<Piece> everywhere(Expression formula) const { return {{formula, space_.all_elements()}}; }
  std::vector<Piece> by_material(const std::function<Expression(const Material&)>& formula) const;
  /// The table is null on insulated facets.
  std::vector<Piece> by_boundary(
      const std::function<Expression(const BoundaryTable*, const Material&)>& formula) const;
  std::vector<Piece> source() const;
  std::vector<Piece> boundary_values() const;

  /// A new vector, or boundary vector, of the pieces at a time. It is empty if they are all zero.
  Vector values(const ExecutionSpace& exec, const std::vector<Piece>& pieces, double time) const;

 private:
  void assign_materials(const ExecutionSpace& exec, Console& console);
  TensorField diffusivity(const ExecutionSpace& exec) const;
  void assign_boundaries(Console& console);

  const Case& input_;
  Space space_;
  std::vector<int> material_of_;
  std::vector<Array<const int>> elements_;  // of each material
  std::optional<Diffusion> diffusion_;
  std::map<std::pair<int, int>, Array<const int>> boundary_entries_;  // by boundary and material
};

}  // namespace sbpsat::app
