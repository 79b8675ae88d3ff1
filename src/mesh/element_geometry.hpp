#pragma once

#include <sbpsat/reference.hpp>

#include "mesh/mesh_data.hpp"

namespace sbpsat::detail {

/// An element's mapping at the nodes of an operator, on the host. Facet nodes count over all facets.
class ElementGeometry {
 public:
  ElementGeometry(const MeshData& mesh, const ReferenceElement& reference)
      : mesh_(mesh),
        reference_(reference),
        inside_(mesh.cell, mesh.order, reference.nodes3),
        on_facets_(mesh.cell, mesh.order, reference.facet_nodes3),
        facet_points_(lagrange(mesh.cell, mesh.order, reference.facet_nodes3)) {}

  Frame frame(int element, int node) const { return inside_.at(node, mesh_.nodes_of(element)); }
  /// H
  double weight(int element, int node) const {
    return reference_.weights[node] * frame(element, node).jacobian();
  }
  Point3 facet_point(int element, int facet_node) const {
    return combine(facet_points_, facet_node, mesh_.nodes_of(element), 1);
  }
  /// B n
  Point3 weighted_normal(int element, int facet_node) const {
    const int per_facet = reference_.nodes_per_facet();
    return reference_.facet_weights[facet_node % per_facet] *
           on_facets_.at(facet_node, mesh_.nodes_of(element))
               .cofactors(mesh_.cell.normal(facet_node / per_facet));
  }

 private:
  const MeshData& mesh_;
  const ReferenceElement& reference_;
  Frames inside_, on_facets_;
  DenseMatrix facet_points_;
};

}  // namespace sbpsat::detail
