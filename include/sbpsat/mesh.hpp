#pragma once

#include <sbpsat/boundary.hpp>
#include <sbpsat/communicator.hpp>
#include <sbpsat/types.hpp>

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace sbpsat {

inline constexpr int max_mesh_order = 5;
inline constexpr int max_elements_per_rank = 50'000'000;

/// A physical group: a region, or a part of the boundary.
struct Group {
  int number = 0;
  std::string name;  ///< may be empty
};

/// The map p -> (x · p, y · p) + shift.
struct AffineMap {
  Point x{1, 0};
  Point y{0, 1};
  Point shift;
};

struct AffineMap3 {
  Point3 x{1, 0, 0};
  Point3 y{0, 1, 0};
  Point3 z{0, 0, 1};
  Point3 shift;
};

/// A mesh as plain arrays. Only `nodes` and `triangles` are needed.
struct MeshArrays {
  struct Member {
    int triangle = 0;
    int group = 0;
  };
  struct Edge {
    int from = 0;  ///< positions in `nodes`, either way round
    int to = 0;
    int group = 0;
  };

  int order = 1;
  std::vector<Point> nodes;
  /// For each triangle (order+1)(order+2)/2 positions in `nodes`, in Gmsh's order: the corners, the nodes
  /// of each edge, then those inside. Clockwise triangles are turned round.
  std::vector<int> triangles;
  std::vector<Member> region_members;  ///< a triangle may be in several groups, or in none
  std::vector<Edge> boundary_edges;    ///< likewise; those inside the domain are for Mesh::cut()
  std::vector<Group> region_names;
  std::vector<Group> boundary_names;
  std::vector<AffineMap> periodic_maps;    ///< maps that take one part of the boundary to another
  std::vector<GlobalIndex> triangle_tags;  ///< what messages call each triangle; by default its position
  std::vector<GlobalIndex> global_nodes;   ///< on several ranks: each node's number among all of them
};

/// The same for tetrahedra. Only `nodes` and `tetrahedra` are needed.
struct MeshArrays3 {
  struct Member {
    int tetrahedron = 0;
    int group = 0;
  };
  struct Face {
    std::array<int, 3> corners{};  ///< positions in `nodes`, in any order
    int group = 0;
  };

  int order = 1;
  std::vector<Point3> nodes;
  /// For each (order+1)(order+2)(order+3)/6 positions in `nodes`, in Gmsh's order. Left-handed ones are
  /// turned round.
  std::vector<int> tetrahedra;
  std::vector<Member> region_members;
  std::vector<Face> boundary_faces;
  std::vector<Group> region_names;
  std::vector<Group> boundary_names;
  std::vector<AffineMap3> periodic_maps;
  std::vector<GlobalIndex> tetrahedron_tags;
  std::vector<GlobalIndex> global_nodes;
};

struct MeshQuality {
  double area = 0;                ///< of triangles; of tetrahedra, volume()
  double min_jacobian_ratio = 1;  ///< the least, over the elements, of least over greatest Jacobian
  double min_angle = 0;           ///< between chords, or the planes of faces, in degrees
  double min_edge = 0;
  double max_edge = 0;
  GlobalIndex curved_elements = 0;
  GlobalIndex boundary_facets = 0;

  double volume() const { return area; }
};

/// The facets of one of a mesh's boundaries.
struct BoundarySize {
  GlobalIndex facets = 0, inner_facets = 0;  ///< on the boundary, and inside the domain
  double area = 0;                           ///< of both kinds; on triangles, their length
};

/// Where an element of a refined mesh lies in the mesh that it came from.
struct ElementOrigin {
  GlobalIndex parent = 0;           ///< the global number of the element that holds it
  std::array<Point3, 4> corners{};  ///< its own, in that element's reference coordinates
};

/// Something that keeps a selector from picking what its author meant.
struct SelectionFault {
  int selector = 0;  ///< its place in the list
  bool is_fatal = false;
  std::string text;
};

namespace detail {
struct MeshData;
}

/// A conforming mesh of triangles or of tetrahedra, on the host. It never changes, and copies share their
/// data. On several ranks each holds its own elements, and functions that make a mesh are collective. Every
/// function throws InputError for bad input, naming the element where there is one.
class Mesh {
 public:
  /// With `ranks`, each rank passes its own triangles, and `global_nodes` to join them. It refuses hanging
  /// nodes and overlaps.
  explicit Mesh(const MeshArrays& arrays, const Communicator& ranks = {});
  template <class = detail::Second>
  explicit Mesh(const MeshArrays3& arrays, const Communicator& ranks = {})
      : Mesh(of_tetrahedra(arrays, ranks)) {}

  /// Two triangles a cell. The sides are "bottom", "right", "top" and "left", numbered 1 to 4.
  static Mesh rectangle(Point lower, Point upper, int cells_x, int cells_y);
  /// Six tetrahedra a cell. The sides are "left" and "right" in x, "front" and "back" in y, and "bottom" and
  /// "top" in z, numbered 1 to 6.
  static Mesh box(Point3 lower, Point3 upper, int cells_x, int cells_y, int cells_z);

  /// Each level splits element e into the elements 4e to 4e+3, or 8e to 8e+7. The shape of the domain stays.
  Mesh refined(int levels = 1) const;
  /// For each of this rank's elements of refined(1), where it lies in this mesh.
  std::vector<ElementOrigin> origins_of_refined() const;
  /// Halves each element so many times through its longest edge, and as many others as keep the mesh
  /// conforming. The mappings, the groups and the periodic joins stay. With `at_corners`, the parts of an
  /// element that touch one of its corners are halved at least so often, which grades the mesh towards it.
  /// On several ranks each holds the whole mesh for a moment, and the result is partitioned again.
  Mesh bisected(const std::vector<int>& times, std::vector<ElementOrigin>* origins = nullptr,
                const std::vector<std::array<int, 4>>& at_corners = {}) const;
  /// Moves the nodes of a mapping of this order.
  Mesh warped(int order, const std::function<Point(Point)>& warp) const;
  template <class Warp, detail::IfSolid<Warp, Point> = 0>
  Mesh warped(int order, Warp warp) const {
    detail::require_dimension(dimension(), 3, "the warp");
    return moved(order, std::move(warp));
  }
  /// Multiplies the coordinates, as for a change of units.
  Mesh scaled(double factor) const;
  /// Interpolates the geometry at this order. Facets depend on their own nodes alone, so no gaps open.
  Mesh with_order(int order) const;
  /// Joins two parts of the boundary, by one of the mesh's periodic maps or else by a translation.
  Mesh periodic(const Selector& one, const Selector& other) const;
  /// Joins all that the mesh's periodic maps take to each other.
  Mesh periodic() const;
  /// Turns the inner lines or surfaces that these selectors name into boundaries, on both sides. Only a
  /// selector that names their group picks the new facets.
  Mesh cut(const std::vector<Selector>& selectors) const;
  /// This rank's share, by METIS, of a whole mesh that every rank holds.
  Mesh partitioned(const Communicator& ranks) const;

  int dimension() const;  ///< 2 or 3
  int order() const;
  int elements() const;  ///< on this rank
  GlobalIndex global_elements() const;
  GlobalIndex global_number(int element) const;  ///< its place in the whole mesh
  const Communicator& communicator() const;
  const std::vector<Group>& regions() const;
  const std::vector<Group>& boundaries() const;

  /// The least number among the element's regions, or 0.
  int region(int element) const;
  /// The numbers of all of them, rising.
  const std::vector<int>& regions_of(int element) const;
  /// A number for a corner, which is the same in all elements and on all ranks that share it.
  GlobalIndex vertex(int element, int corner) const;
  /// The image of a point of the reference triangle.
  Point map(int element, Point reference) const;
  /// The same for its corners, 0 to 2.
  Point corner(int element, int corner) const;
  /// Those two, in either dimension.
  Point3 map3(int element, Point3 reference) const;
  Point3 corner3(int element, int corner) const;
  /// For each element, the first of the selectors that picks it, or -1.
  std::vector<int> first_matches(const std::vector<Selector>& selectors) const;

  /// The rest are about the whole mesh, and collective.
  GlobalIndex count_elements(const Selector& selector) const;
  GlobalIndex count_facets(const Selector& selector) const;  ///< on the boundary
  MeshQuality quality() const;
  std::vector<double> region_sizes() const;          ///< the area or the volume of each of regions()
  std::vector<BoundarySize> boundary_sizes() const;  ///< of each of boundaries()
  /// Boundaries that lie on each other but are not joined. That is a fault, unless a slit is meant.
  std::vector<std::string> warnings() const;
  /// Groups that are unknown or empty. For boundaries, of which the first match wins, also lines inside the
  /// domain, and facets that a test misses only by round-off or by the sag of a chord.
  std::vector<SelectionFault> check_regions(const std::vector<Selector>& selectors) const;
  std::vector<SelectionFault> check_boundaries(const std::vector<Selector>& selectors) const;
  /// Also a contact that picks no inner facet, or facets that only cross the place where its test holds.
  std::vector<SelectionFault> check_contacts(const std::vector<Contact>& contacts) const;

  const detail::MeshData& data() const { return *data_; }  ///< for the library's own use

 private:
  friend struct detail::MeshData;
  explicit Mesh(detail::MeshData&& data);
  static Mesh of_tetrahedra(const MeshArrays3& arrays, const Communicator& ranks);
  Mesh moved(int order, const std::function<Point3(Point3)>& warp) const;
  std::shared_ptr<const detail::MeshData> data_;
};

}  // namespace sbpsat
