#pragma once

#include <sbpsat/space.hpp>

#include "mesh/connectivity.hpp"
#include "mesh/mesh_data.hpp"
#include "space/revolution.hpp"

namespace sbpsat::detail {

/// This rank's boundary facets, and their nodes in the order of a boundary vector.
struct BoundaryNodes {
  std::vector<BoundaryFacet> facets;
  Array<const Point3> points, normals;
  Array<const Point> flat_points, flat_normals;  ///< the same, on triangles
  ConstVector weights;                           ///< B

  BoundaryNodes(const ExecutionSpace& exec, const MeshData& mesh, const Connectivity& connectivity,
                const ReferenceElement& reference, const Revolution& revolution);
};

}  // namespace sbpsat::detail
