#pragma once

#include <sbpsat/communicator.hpp>
#include <sbpsat/selector.hpp>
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
  std::vector<Edge> boundary_edges;    ///< likewise; edges that are not on the boundary are ignored
  std::vector<Group> region_names;
  std::vector<Group> boundary_names;
  std::vector<AffineMap> periodic_maps;    ///< maps that take one part of the boundary to another
  std::vector<GlobalIndex> triangle_tags;  ///< what messages call each triangle; by default its position
  std::vector<GlobalIndex> global_nodes;   ///< on several ranks: each node's number among all of them
};

struct MeshQuality {
  double area = 0;
  double min_jacobian_ratio = 1;  ///< the least, over the elements, of least over greatest Jacobian
  double min_angle = 0;           ///< between chords, in degrees
  double min_edge = 0;
  double max_edge = 0;
  GlobalIndex curved_elements = 0;
  GlobalIndex boundary_facets = 0;
};

namespace detail {
struct MeshData;
}

/// A conforming mesh of triangles, on the host. It never changes, and copies share their data.
/// On several ranks each holds its own elements, and functions that make a mesh are collective.
/// Every function throws InputError for bad input, naming the element where there is one.
class Mesh {
 public:
  /// With `ranks`, each rank passes its own triangles, and `global_nodes` to join them.
  explicit Mesh(const MeshArrays& arrays, const Communicator& ranks = {});

  /// Two triangles a cell. The sides are "bottom", "right", "top" and "left", numbered 1 to 4.
  static Mesh rectangle(Point lower, Point upper, int cells_x, int cells_y);

  /// Each level splits element e into the elements 4e to 4e+3. The shape of the domain stays.
  Mesh refined(int levels = 1) const;
  /// Moves the nodes of a mapping of this order.
  Mesh warped(int order, const std::function<Point(Point)>& warp) const;
  /// Interpolates the geometry at this order. Edges depend on their own nodes alone, so no gaps open.
  Mesh with_order(int order) const;
  /// Joins two parts of the boundary, by one of the mesh's periodic maps or else by a translation.
  Mesh periodic(const Selector& one, const Selector& other) const;
  /// Joins all that the mesh's periodic maps take to each other.
  Mesh periodic() const;
  /// This rank's share, by METIS, of a whole mesh that every rank holds.
  Mesh partitioned(const Communicator& ranks) const;

  int order() const;
  int elements() const;  ///< on this rank
  GlobalIndex global_elements() const;
  GlobalIndex global_number(int element) const;  ///< its place in the whole mesh
  const Communicator& communicator() const;
  const std::vector<Group>& regions() const;
  const std::vector<Group>& boundaries() const;

  /// The least number among the element's regions, or 0.
  int region(int element) const;
  /// The image of a point of the reference triangle.
  Point map(int element, Point reference) const;
  /// These three are about the whole mesh, and collective.
  GlobalIndex count_elements(const Selector& selector) const;
  GlobalIndex count_facets(const Selector& selector) const;  ///< on the boundary
  MeshQuality quality() const;

  const detail::MeshData& data() const { return *data_; }  ///< for the library's own use

 private:
  explicit Mesh(detail::MeshData&& data);
  std::shared_ptr<const detail::MeshData> data_;
};

}  // namespace sbpsat
