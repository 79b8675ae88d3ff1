#pragma once

#include <sbpsat/mesh.hpp>

#include "parallel/halo_pattern.hpp"
#include "reference/simplex.hpp"

namespace sbpsat::detail {

struct Connectivity;

/// The nodes of continuous Lagrange elements on a mesh. A rank holds every node of its own elements, so nodes
/// on a cut have a copy on each side. Nodes are numbered near their neighbours, and in runs that have as many
/// elements.
struct ContinuousNodes {
  Simplex cell;
  int degree;
  int per_element;
  int size = 0;
  std::vector<int>
      of_elements;  ///< the node at each *use*: an element's position × per_element + its lattice point
  std::vector<int> starts, uses;  ///< the inverse: each node's uses
  HaloPattern shared;
  std::vector<double> owned;         ///< 1 on the lowest rank that has the node, else 0
  std::vector<GlobalIndex> numbers;  ///< consecutive over the ranks' own nodes

  /// What makes two elements share a node: that they have the same vertex, edge or facet; or only a chain of
  /// the connectivity's facets, from which some may have been left out.
  enum class Joined { wherever_they_touch, through_facets };

  /// `elements` has the element at each position. Collective.
  ContinuousNodes(const Mesh& mesh, const Connectivity& connectivity, const std::vector<int>& elements,
                  int degree, Joined joined = Joined::wherever_they_touch);
  /// With these points in place of a lattice, joined through facets. The degree is then 0.
  ContinuousNodes(const Mesh& mesh, const Connectivity& connectivity, const std::vector<int>& elements,
                  const std::vector<Point3>& points);
};

}  // namespace sbpsat::detail
