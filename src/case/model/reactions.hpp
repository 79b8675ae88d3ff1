// The laws of a case with [fields], as the library's ReactionDiffusion.
#pragma once

#include <sbpsat/reaction_diffusion.hpp>

#include "case/model/model.hpp"

namespace sbpsat::cases {

struct FieldsCase {
  ReactionDiffusion problem;
  double rough_tolerance;  ///< for TimeOptions, by how smooth the laws are
};

/// The forcing is described from the time `start` on.
FieldsCase make_fields(const ExecutionSpace& exec, const ModelData& model, double start, Reporter& reporter);

}  // namespace sbpsat::cases
