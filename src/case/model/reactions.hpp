// The laws of a case with [fields], as the library's ReactionDiffusion.
#pragma once

#include <sbpsat/reaction_diffusion.hpp>

#include "case/model/points.hpp"

namespace sbpsat::cases {

struct FieldsCase {
  ReactionDiffusion problem;
  double rough_tolerance;  ///< for TimeOptions, by how smooth the laws are
};

/// u has the fields at the time `start`, from which the forcing is described.
FieldsCase make_fields(const ExecutionSpace& exec, const ModelData& model,
                       const std::vector<PointSources>& points, Input u, double start, Reporter& reporter);

}  // namespace sbpsat::cases
