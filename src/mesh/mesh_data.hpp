#pragma once

#include <sbpsat/mesh.hpp>

#include <cmath>

#include "reference/polynomials.hpp"

namespace sbpsat::detail {

/// An element carries all of its own topology, in global numbers. So any set of elements is a
/// partition, and refining one needs no message.
struct Element {
  static constexpr int interior = -1;

  GlobalIndex number;                  ///< its place in the whole mesh
  GlobalIndex tag;                     ///< what the user calls it, or its ancestor
  std::array<GlobalIndex, 3> corners;  ///< periodic images share a number
  std::array<GlobalIndex, 3>
      half_edges;                    ///< 2 × the edge's number + the side; the neighbour has the other side
  int region_set;                    ///< a position in MeshData::group_sets
  std::array<int, 3> boundary_sets;  ///< likewise, or `interior`
};

/// All of a mesh but its elements.
struct MeshHeader {
  Communicator ranks;
  int order = 1;
  GlobalIndex global_elements = 0;
  GlobalIndex vertex_bound = 0;  ///< above every corner's number
  GlobalIndex edge_bound = 0;
  std::vector<std::vector<int>> group_sets{{}};  ///< sorted group numbers
  std::vector<Group> regions;
  std::vector<Group> boundaries;
  std::vector<AffineMap> periodic_maps;
};

struct MeshData : MeshHeader {
  std::vector<Element> elements;
  std::vector<Point> nodes;  ///< each element's own lattice, counter-clockwise

  MeshData() = default;
  explicit MeshData(const MeshHeader& header) : MeshHeader(header) {}

  int size() const { return static_cast<int>(elements.size()); }
  const Point* nodes_of(int element) const {
    return &nodes[static_cast<std::size_t>(element) * polynomial_count(order)];
  }
  Point corner(int element, int c) const { return nodes_of(element)[lattice_facet_index(order, c % 3, 0)]; }
  /// "element 12, near (0.5, 1)"
  std::string describe(int element) const;
};

inline constexpr int boundary_facet = -1;
inline constexpr int remote_facet = -2;

/// For each facet 3e + f: the facet across it, or boundary_facet, or remote_facet if another rank has it.
std::vector<int> facet_neighbours(const MeshData& mesh);

/// Tests elements or boundary facets against a selector. Throws InputError for a group that is not there.
class Selection {
 public:
  enum class Of { regions, boundaries };
  Selection(const MeshData& mesh, const Selector& selector, Of what);
  bool has_element(int element) const;
  bool has_facet(int element, int facet) const;

 private:
  const MeshData& mesh_;
  std::function<bool(Point)> test_;
  std::vector<bool> sets_;
  DenseMatrix test_points_;  // the facets' midpoints, then the centroid
};

inline Point operator+(Point a, Point b) { return {a.x + b.x, a.y + b.y}; }
inline Point operator-(Point a, Point b) { return {a.x - b.x, a.y - b.y}; }
inline Point operator*(double a, Point b) { return {a * b.x, a * b.y}; }
inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
inline double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
inline double length(Point a) { return std::sqrt(dot(a, a)); }

}  // namespace sbpsat::detail
