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

  /// With its powers spread as sources and fluxes.
  const Spec& input() const { return input_; }
  const Space& space() const { return space_; }
  bool diffuses() const { return diffusion_.has_value(); }
  const Diffusion& diffusion() const { return *diffusion_; }
  const std::vector<int>& material_of() const { return material_of_; }  ///< by element
  /// Σ B x over each of the boundaries, for a boundary vector x; without one, their areas. Collective.
  std::vector<double> boundary_integrals(const ExecutionSpace& exec, Input x = {}) const;

  std::vector<Piece> everywhere(Expression formula) const { return {{formula, space_.all_elements()}}; }
  /// Materials, or boundaries, that have the same formula share a piece.
  std::vector<Piece> by_material(const std::function<Expression(const Material&)>& formula) const;
  /// The table is null on insulated facets.
  std::vector<Piece> by_boundary(
      const std::function<Expression(const BoundaryTable*, const Material&)>& formula) const;
  /// Their linear parts, or the others.
  std::vector<Piece> source(Expression Split::*part = &Split::linear) const;
  std::vector<Piece> boundary_values(Expression Split::*part = &Split::linear) const;
  /// The conductances that are laws; and as pieces that a forcing can take their times from.
  std::vector<Piece> conductances() const;
  std::vector<Piece> conductance_times() const;

  /// A new vector, or boundary vector, of the pieces at a time. It is empty if they are all zero.
  Vector values(const ExecutionSpace& exec, const std::vector<Piece>& pieces, double time) const;

  /// Sources as rates: over the capacity, unless that is a law.
  std::vector<Piece> over_capacity(const std::vector<Piece>& sources) const;

 private:
  void assign_materials(Reporter& reporter);
  template <class Value>
  Array<Value> diffusivity(const ExecutionSpace& exec) const;
  void assign_boundaries(Reporter& reporter);
  void spread_region_powers();
  void spread_boundary_powers();

  Spec input_;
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
  ModelData(const ExecutionSpace& exec, Case given, const Space& space, Reporter& reporter);

  const Space& space() const { return fields[0].space(); }

  const Case handle;
  std::vector<FieldModel> fields;
  std::vector<std::string> warnings;
  double setup_seconds = 0;
  std::optional<Mesh> unadapted;  ///< the case's own, if the space has one that was bisected from that
};

/// On the case's own mesh; or on that of the checkpoint `restart`, if that was adapted from it.
Model make_model(const ExecutionSpace& exec, const Case& input, const SizeCheck& check_size,
                 const std::string& restart, Reporter& reporter);
/// On a space of the caller's. The stopwatch has run since the work on that began.
Model make_model(const ExecutionSpace& exec, const Case& input, const Space& space,
                 const std::optional<Mesh>& unadapted, Reporter& reporter, const Stopwatch& stopwatch = {});

}  // namespace sbpsat::cases
