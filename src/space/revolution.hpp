#pragma once

#include <sbpsat/space.hpp>

namespace sbpsat::detail {

/// What turning a mesh of triangles about the axis x = 0 does to its weights.
struct Revolution {
  bool is_on = false;
  double axis_width = -1;      ///< a point that is no further out is on the axis, but for round-off
  ConstVector circumferences;  ///< 2πx at each node

  Revolution() = default;
  /// Throws InputError for tetrahedra, for a mesh that crosses the axis, and for nodes on it. Collective.
  Revolution(const ExecutionSpace& exec, const Mesh& mesh, const ReferenceElement& reference,
             const std::function<int(int, int)>& index, std::size_t size);

  double circumference(Point3 point) const {
    return !is_on ? 1 : point.x > axis_width ? 2 * M_PI * point.x : 0;
  }
};

}  // namespace sbpsat::detail
