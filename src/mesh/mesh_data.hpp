#pragma once

#include <sbpsat/mesh.hpp>

#include <cmath>
#include <map>
#include <optional>

#include "reference/polynomials.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {

/// An element carries all of its own topology, in global numbers. So any set of elements is a
/// partition, and refining one needs no message.
struct Element {
  static constexpr int interior = -1;

  GlobalIndex number;                            ///< its place in the whole mesh
  GlobalIndex tag;                               ///< what the user calls it, or its ancestor
  std::array<GlobalIndex, max_corners> corners;  ///< periodic images share a number
  std::array<GlobalIndex, max_corners>
      half_facets;  ///< 2 × the facet's number + the side; the neighbour has the other side
  int region_set;   ///< a position in MeshData::group_sets
  std::array<int, max_corners> boundary_sets;  ///< likewise; for an inner facet, `interior` minus that
  std::array<std::uint8_t, max_corners> face_orientations;  ///< a tetrahedron's MeshData::orientation()

  bool is_inner(int facet) const { return boundary_sets[facet] < 0; }
  int facet_set(int facet) const {
    return is_inner(facet) ? interior - boundary_sets[facet] : boundary_sets[facet];
  }
};

/// A tetrahedron's edges, each as 2 × its name + its direction. A name is a hash of those of its ends, or of
/// what it was cut from, so that no rank need ask another; after a bisection it is a count. Bisection and the
/// coarse spaces of multigrid depend on them. Among 10⁷ edges, two share a hash with a chance of 2e-5.
using Edges = std::array<GlobalIndex, tetrahedron_edges.size()>;
/// A name from others. It is above every number that a user can give a node.
GlobalIndex name_from(GlobalIndex first, GlobalIndex second);
/// The edge from corner a to corner b.
GlobalIndex directed_edge(const Edges& edges, int a, int b);

/// The regions, or the parts of the boundary.
struct Catalogue {
  struct Entry {
    std::string name;
    bool has_members = false;
    std::optional<Point3> stray;  ///< the middle of one of its members that is no element's facet
  };
  std::vector<Group> groups;
  std::map<int, Entry> by_number;
  std::multimap<std::string, int> by_name;
};

/// All of a mesh but its elements.
struct MeshHeader {
  Communicator ranks;
  Simplex cell = triangle;
  int order = 1;
  GlobalIndex global_elements = 0;
  GlobalIndex vertex_bound = 0;  ///< above every corner's number
  GlobalIndex facet_bound = 0;
  std::vector<std::vector<int>> group_sets{{}};  ///< sorted group numbers
  std::shared_ptr<const Catalogue> regions, boundaries;
  std::vector<AffineMap3> periodic_maps;
  std::map<std::string, int>
      lesser_groups;  ///< by name, the dimension of those that a file has below its facets
};

struct MeshData : MeshHeader {
  std::vector<Element> elements;
  std::vector<Point3> nodes;  ///< each element's own lattice, with a positive Jacobian
  std::vector<Edges> edges;   ///< of each tetrahedron

  MeshData() = default;
  explicit MeshData(const MeshHeader& header) : MeshHeader(header) {}
  /// Joins the elements, checks them, and attaches the groups. Triangles come as tetrahedra would, with z =
  /// 0.
  static Mesh build(Simplex cell, const MeshArrays3& arrays, const Communicator& ranks,
                    std::map<std::string, int> lesser_groups = {});

  /// Of data that are complete and sound.
  static Mesh finish(MeshData&& data) { return Mesh(std::move(data)); }

  int size() const { return static_cast<int>(elements.size()); }
  int facet_count() const { return cell.facets * size(); }
  const Point3* nodes_of(int element) const {
    return &nodes[static_cast<std::size_t>(element) * cell.polynomials(order)];
  }
  Point3 corner(int element, int c) const { return nodes_of(element)[lattice_corner(order, c)]; }
  Point3 facet_corner(int element, int facet, int k) const {
    return corner(element, cell.facet_corner(facet, k));
  }
  Point3 facet_middle(int element, int facet) const;
  /// That of the straight element with the same corners.
  Frame chord_frame(int element) const;
  /// Outward, from the line or the plane of the facet's corners, and as long as half of that facet is large.
  Point3 chord_normal(int element, int facet) const {
    return chord_frame(element).cofactors(cell.normal(facet));
  }
  double least_height(int element) const;  ///< of a corner above the others
  /// Each of a facet's corners' places in an order on which its two sides agree.
  int orientation(int element, int facet) const {
    const Element& own = elements[element];
    return cell.is_triangle() ? static_cast<int>(own.half_facets[facet] % 2) : own.face_orientations[facet];
  }
  /// Whether a selector's test, if it has one, holds at a point.
  bool passes(const Selector& selector, Point3 point) const;
  Shown show(Point3 point) const { return {point, cell.dimension}; }
  /// "element 12, near (0.5, 1)"
  std::string describe(int element) const;
};

inline constexpr int boundary_facet = -1;
inline constexpr int remote_facet = -2;

/// For each facet: the facet across it, or boundary_facet, or remote_facet if another rank has it.
std::vector<int> facet_neighbours(const MeshData& mesh);

}  // namespace sbpsat::detail
