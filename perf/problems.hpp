#pragma once

#include <sbpsat/diffusion.hpp>

#include <string>

namespace sbpsat::perf {

/// The paper's rectangle, connected and unstructured: a jittered grid with random diagonals, whose triangles
/// and nodes come in random order. `geometry` is affine or variable (straight), curved (by the paper's
/// warp), or boundary (curved along the boundary alone).
Mesh benchmark_mesh(const std::string& geometry, double elements);

/// The same of tetrahedra: a jittered cube, cut with random mirrorings. `boundary` has no like here.
Mesh benchmark_solid(const std::string& geometry, double elements);

/// The paper's diffusivity if the geometry is variable or curved, else a constant one; and its boundaries.
Diffusion benchmark_operator(const ExecutionSpace& exec, const Space& space, const std::string& geometry,
                             const Sat& sat);

/// A smooth one.
Vector benchmark_field(const ExecutionSpace& exec, const Space& space);

}  // namespace sbpsat::perf
