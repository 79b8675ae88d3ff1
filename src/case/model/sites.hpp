// Where a formula holds, on the host.
#pragma once

#include <sbpsat/mesh.hpp>

#include <map>

#include "expression/tape.hpp"
#include "reference/simplex.hpp"

namespace sbpsat::cases {

/// An element, or one of its facets.
struct Site {
  int element = 0;
  int facet = -1;

  int corners(detail::Simplex cell) const { return facet < 0 ? cell.corners : cell.dimension; }
  /// Its k-th corner, as one of the element's.
  int corner(detail::Simplex cell, int k) const { return facet < 0 ? k : cell.facet_corner(facet, k); }
};
using Sites = std::vector<Site>;

/// A run of sites that lie close together.
struct Cluster {
  Sites::iterator first, last;
  expression::Extent box;
  double measure = 0;  ///< its length, area or volume, between the corners

  Cluster(const Mesh& mesh, Sites::iterator begin, Sites::iterator end);
};

/// Halves a list of sites again and again. Elements come in the kernels' order, which is compact already, so
/// their large clusters are summed from their halves, and kept: each element is read once for all of those.
class ClusterTree {
 public:
  explicit ClusterTree(const Mesh& mesh) : mesh_(mesh) {}

  Cluster of(Sites::iterator begin, Sites::iterator end);
  /// It may reorder the sites.
  std::array<Cluster, 2> halves(const Cluster& cluster);

 private:
  const Mesh& mesh_;
  std::map<std::pair<Sites::iterator, Sites::iterator>, Cluster> large_;
};

/// A box that holds nothing, and how to make it hold a point.
expression::Extent empty_box();
void extend(expression::Extent& box, Point3 point, double margin = 0);

/// Up to 32 boxes that hold all the sites.
std::vector<expression::Extent> cover(const Mesh& mesh, Sites sites);
/// One box round at least one.
inline expression::Extent whole_of(const std::vector<expression::Extent>& boxes) {
  expression::Extent whole = boxes.front();
  for (const expression::Extent& box : boxes)
    whole = {hull(whole.x, box.x), hull(whole.y, box.y), box.t, hull(whole.z, box.z)};
  return whole;
}

}  // namespace sbpsat::cases
