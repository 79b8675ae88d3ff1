#pragma once

#include <climits>

#include "mesh/mesh_data.hpp"

namespace sbpsat::detail {

/// Tests elements or facets against a list of selectors, at a cost that grows only with those that name no
/// group.
class Selection {
 public:
  enum class Of { regions, boundaries };
  /// In the set of a facet that Mesh::cut() made.
  static constexpr int cut_mark = INT_MIN;

  /// Throws InputError for a group that is not there.
  Selection(const MeshData& mesh, std::vector<Selector> selectors, Of what);

  /// The first selector that picks it, or -1. An inner facet is picked only by the name of its group.
  int of_element(int element) const;
  int of_facet(int element, int facet) const;
  /// The selectors that a facet's groups allow, in order.
  std::vector<int> candidates(int element, int facet) const;

 private:
  template <class Place>
  int first(int set, bool needs_name, const Place& place) const;
  bool needs_name(int element, int facet) const;

  const MeshData& mesh_;
  std::vector<Selector> selectors_;
  std::vector<int> unnamed_;
  std::vector<std::vector<int>> by_set_;
  DenseMatrix centroid_;
};

/// The numbers of a selector's groups. Throws InputError for one that is not there.
std::vector<int> groups_of(const MeshData& mesh, const Selector& selector, Selection::Of what);
/// Groups that are unknown, empty, or not on the mesh.
std::vector<SelectionFault> check_groups(const MeshData& mesh, const std::vector<Selector>& selectors,
                                         Selection::Of what);

}  // namespace sbpsat::detail
