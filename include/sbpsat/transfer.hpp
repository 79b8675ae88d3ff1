// Moves a solution to another space. A polynomial that both spaces hold arrives exactly. The functions are
// collective, allocate, and wait for `exec`. On several ranks each holds all of u for a moment, unless the
// two spaces share their mesh.
#pragma once

#include <sbpsat/space.hpp>

namespace sbpsat {

/// To any family, degree and mesh. Throws InputError if the first mesh does not cover the second. A point may
/// lie outside by an eighth of an element's height, as where two meshes follow one curve by different chords.
void transfer(const ExecutionSpace& exec, const Space& from, Input u, const Space& to, Output out);

/// To a mesh that was refined from the first, with the origins of its elements. It needs no search.
void transfer(const ExecutionSpace& exec, const Space& from, Input u, const Space& to,
              const std::vector<ElementOrigin>& origins, Output out);

}  // namespace sbpsat
