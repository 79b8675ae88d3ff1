#pragma once

#include <sbpsat/reference.hpp>

#include "mesh/mesh_data.hpp"

namespace sbpsat::detail {

/// An element's mapping at the nodes of an operator, on the host. Facet nodes count over all three facets.
class ElementGeometry {
 public:
  ElementGeometry(const MeshData& mesh, const ReferenceElement& reference)
      : mesh_(mesh),
        reference_(reference),
        along_xi_(lagrange(mesh.order, reference.nodes, Derivative::xi)),
        along_eta_(lagrange(mesh.order, reference.nodes, Derivative::eta)),
        on_facets_(lagrange(mesh.order, reference.facet_nodes)),
        normals_(on_facets_.rows(), on_facets_.columns()) {
    const DenseMatrix xi = lagrange(mesh.order, reference.facet_nodes, Derivative::xi);
    const DenseMatrix eta = lagrange(mesh.order, reference.facet_nodes, Derivative::eta);
    const int per_facet = reference.nodes_per_facet();
    for (int k = 0; k < normals_.rows(); ++k)
      for (int j = 0; j < normals_.columns(); ++j)
        normals_(k, j) = reference.facet_weights[k % per_facet] *
                         dot(reference_tangents[k / per_facet], {xi(k, j), eta(k, j)});
  }

  Point along_xi(int element, int node) const { return combine(along_xi_, node, mesh_.nodes_of(element), 0); }
  Point along_eta(int element, int node) const {
    return combine(along_eta_, node, mesh_.nodes_of(element), 0);
  }
  /// H
  double weight(int element, int node) const {
    return reference_.weights[node] * cross(along_xi(element, node), along_eta(element, node));
  }
  Point facet_point(int element, int facet_node) const {
    return combine(on_facets_, facet_node, mesh_.nodes_of(element), 1);
  }
  /// B n
  Point weighted_normal(int element, int facet_node) const {
    const Point tangent = combine(normals_, facet_node, mesh_.nodes_of(element), 0);
    return {tangent.y, -tangent.x};
  }

 private:
  const MeshData& mesh_;
  const ReferenceElement& reference_;
  DenseMatrix along_xi_, along_eta_, on_facets_, normals_;
};

}  // namespace sbpsat::detail
