#include "space/boundary_nodes.hpp"

#include "mesh/element_geometry.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {

BoundaryNodes::BoundaryNodes(const ExecutionSpace& exec, const MeshData& mesh,
                             const Connectivity& connectivity, const ReferenceElement& reference,
                             const Revolution& revolution) {
  const ElementGeometry geometry(mesh, reference);
  const int per_facet = reference.nodes_per_facet();
  std::vector<Point3> coordinates, directions;
  std::vector<double> lengths;
  for (int facet = 0; facet < mesh.facet_count(); ++facet) {
    if (connectivity.across[facet] != boundary_facet) continue;
    facets.push_back({mesh.cell.element_of(facet), mesh.cell.side_of(facet)});
    for (int k = mesh.cell.side_of(facet) * per_facet; k < (mesh.cell.side_of(facet) + 1) * per_facet; ++k) {
      const Point3 normal = geometry.weighted_normal(mesh.cell.element_of(facet), k);
      coordinates.push_back(geometry.facet_point(mesh.cell.element_of(facet), k));
      lengths.push_back(length(normal) * revolution.circumference(coordinates.back()));
      directions.push_back(unit(normal));
    }
  }
  points = upload(exec, "sbpsat::Space::boundary_points", coordinates);
  normals = upload(exec, "sbpsat::Space::boundary_normals", directions);
  if (mesh.cell.is_triangle()) {
    flat_points = upload(exec, "sbpsat::Space::boundary_points", flat(coordinates));
    flat_normals = upload(exec, "sbpsat::Space::boundary_normals", flat(directions));
  }
  weights = upload(exec, "sbpsat::Space::boundary_weights", lengths);
}

}  // namespace sbpsat::detail
