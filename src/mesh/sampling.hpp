// Moves nodal values from one mesh to another, on the host. They go element by element.
#pragma once

#include <sbpsat/mesh.hpp>
#include <sbpsat/reference.hpp>

namespace sbpsat::detail {

/// `values` is over a whole mesh, and the result is over the elements whose origins in it are given.
std::vector<double> on_descendants(const ReferenceElement& from, const std::vector<double>& values,
                                   const ReferenceElement& to, const std::vector<ElementOrigin>& origins);

/// The origins of a mesh's elements in that mesh itself.
std::vector<ElementOrigin> own_origins(const Mesh& mesh);

/// `values` is over all of `whole`, and the result is over this rank's elements of `target`. Throws
/// InputError if a point of those is outside `whole` by more than an eighth of the nearest element's height.
std::vector<double> on_other_mesh(const Mesh& whole, const ReferenceElement& from,
                                  const std::vector<double>& values, const Mesh& target,
                                  const ReferenceElement& to);

}  // namespace sbpsat::detail
