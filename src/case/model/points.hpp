#pragma once

#include <sbpsat/probes.hpp>

#include "case/model/model.hpp"

namespace sbpsat::cases {

/// A case's point sources.
class PointSources {
 public:
  /// Throws InputError for a point that is outside the mesh. `typical` is a value of u, for a λ that
  /// depends on that alone.
  PointSources(const ExecutionSpace& exec, const FieldModel& model, double typical);

  bool empty() const { return powers.empty(); }
  /// Adds them to a source, with their powers at a time.
  using Adder = std::function<void(const ExecutionSpace& exec, double time, Output source)>;
  Adder adder() const;

  std::vector<Expression> powers;
  Probes probes;
};

/// Probes of the space's dimension.
Probes probes_at(const ExecutionSpace& exec, const Space& space, const std::vector<Point3>& points);

}  // namespace sbpsat::cases
