#pragma once

#include <sbpsat/simulation.hpp>

#include "case/model/fields.hpp"
#include "case/model/meshes.hpp"
#include "case/spec/formulas.hpp"

namespace sbpsat::cases {

/// One field's linear operator, and where each of its expressions holds.
class FieldModel {
 public:
  FieldModel(const ExecutionSpace& exec, const Spec& input, const Space& space, Reporter& reporter);

  const Spec& input() const { return input_; }
  const Space& space() const { return space_; }
  bool diffuses() const { return diffusion_.has_value(); }
  const Diffusion& diffusion() const { return *diffusion_; }

  std::vector<Piece> everywhere(Expression formula) const { return {{formula, space_.all_elements()}}; }
  /// Materials, or boundaries, that have the same formula share a piece.
  std::vector<Piece> by_material(const std::function<Expression(const Material&)>& formula) const;
  /// The table is null on insulated facets.
  std::vector<Piece> by_boundary(
      const std::function<Expression(const BoundaryTable*, const Material&)>& formula) const;
  /// Their linear parts, or the others.
  std::vector<Piece> source(Expression Split::*part = &Split::linear) const;
  std::vector<Piece> boundary_values(Expression Split::*part = &Split::linear) const;

  /// A new vector, or boundary vector, of the pieces at a time. It is empty if they are all zero.
  Vector values(const ExecutionSpace& exec, const std::vector<Piece>& pieces, double time) const;

  /// Sources as rates: over the capacity, unless that is a law.
  std::vector<Piece> over_capacity(const std::vector<Piece>& sources) const;

 private:
  void assign_materials(Reporter& reporter);
  template <class Value>
  Array<Value> diffusivity(const ExecutionSpace& exec) const;
  void assign_boundaries(Reporter& reporter);

  const Spec& input_;
  ExecutionSpace exec_;  // for the lists of the pieces
  Space space_;
  std::vector<int> material_of_, elements_;  // the second in the kernels' order
  std::optional<Diffusion> diffusion_;
  std::map<std::pair<int, int>, std::vector<int>>
      facets_;  // by boundary and material, for the pairs that any rank has
};

/// A case's mesh and its fields. Without [fields] there is one.
class ModelData {
 public:
  ModelData(const ExecutionSpace& exec, Case given, const SizeCheck& check_size, Reporter& reporter);

  const Space& space() const { return fields[0].space(); }

  const Case handle;
  std::vector<FieldModel> fields;
  std::vector<std::string> warnings;
  double setup_seconds = 0;
};

}  // namespace sbpsat::cases
