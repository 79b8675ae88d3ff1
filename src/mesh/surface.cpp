// The hull of tetrahedra: flat triangles, which may lie on each other, cross, or lie within the domain.
#include <unordered_map>

#include "mesh/jacobian.hpp"
#include "mesh/outline.hpp"
#include "mesh/piece_tree.hpp"

namespace sbpsat {
namespace detail {
namespace {

struct Tile {
  std::array<Point3, 3> corners;
  std::array<GlobalIndex, 3> numbers;  ///< of the corners; negative where a curved face was cut
  Point3 normal;                       ///< outward, of unit length
  GlobalIndex tag;                     ///< of its element
  double size, depth, sag;             ///< its longest side; and as for an Outline::Segment

  Point3 centre() const { return 1.0 / 3 * (corners[0] + corners[1] + corners[2]); }
  /// Off the centre, to keep rays off the edges of a regular mesh.
  Point3 sample() const {
    return corners[0] + 0.3141592654 * (corners[1] - corners[0]) + 0.3465735903 * (corners[2] - corners[0]);
  }
  double height_of(Point3 point) const { return dot(point - corners[0], normal); }

  /// How far within its sides a point's shadow is; negative outside.
  double inset_of(Point3 point) const {
    double least = HUGE_VAL;
    for (int k = 0; k < 3; ++k)
      least =
          std::min(least, dot(unit(cross(normal, corners[(k + 1) % 3] - corners[k])), point - corners[k]));
    return least;
  }

  /// Where a line meets it, ahead or behind; infinity if it does not.
  double distance_along(Point3 start, Point3 heading) const {
    const double distance = -height_of(start) / dot(heading, normal);
    return std::isfinite(distance) && inset_of(start + distance * heading) >= -1e-9 * size ? distance
                                                                                           : HUGE_VAL;
  }

  /// Whether one of the other's sides clearly goes through it.
  bool is_pierced_by(const Tile& other, double clearance) const {
    for (int k = 0; k < 3; ++k) {
      const Point3 from = other.corners[k], to = other.corners[(k + 1) % 3];
      const double one = height_of(from), two = height_of(to);
      if (one * two < 0 && std::min(std::abs(one), std::abs(two)) > clearance &&
          inset_of(from + one / (one - two) * (to - from)) > clearance)
        return true;
    }
    return false;
  }

  int corners_shared_with(const Tile& other) const {
    int count = 0;
    for (const Point3 a : corners)
      for (const Point3 b : other.corners) count += dot(a - b, a - b) <= 1e-12 * size * size ? 1 : 0;
    return count;
  }

  Point3 nearest(Point3 point) const {
    if (inset_of(point) >= 0) return point - height_of(point) * normal;
    Point3 best = corners[0];
    for (int k = 0; k < 3; ++k) {
      const Point3 side = corners[(k + 1) % 3] - corners[k];
      const Point3 foot =
          corners[k] + std::clamp(dot(point - corners[k], side) / dot(side, side), 0.0, 1.0) * side;
      if (length(point - foot) < length(point - best)) best = foot;
    }
    return best;
  }
};

/// A curved face gives four.
std::vector<Tile> tiles_of(const MeshData& mesh) {
  const DenseMatrix halves = lagrange(tetrahedron, mesh.order, lattice(tetrahedron, 2));
  const std::vector<bool> curved = curved_elements(mesh);
  std::vector<Tile> tiles;
  for (int facet = 0; facet < mesh.facet_count(); ++facet) {
    const int e = tetrahedron.element_of(facet), f = tetrahedron.side_of(facet);
    if (mesh.elements[e].is_inner(f)) continue;
    for (int part = 0; part < (curved[e] ? triangle.children : 1); ++part) {
      Tile tile{{}, {}, {}, mesh.elements[e].tag, 0, mesh.least_height(e) / (curved[e] ? 2 : 1), 0};
      for (int k = 0; k < 3; ++k) {
        const auto [a, b] = curved[e] ? triangle.child_corner(part, k) : CornerPair{k, k};
        Steps steps{};
        ++steps[tetrahedron.facet_corner(f, a)];
        ++steps[tetrahedron.facet_corner(f, b)];
        const int place = tetrahedron.is_reversed(f) ? 2 - k : k;
        tile.corners[place] = combine(halves, lattice_index(steps), mesh.nodes_of(e), 1);
        tile.numbers[place] = a == b ? mesh.elements[e].corners[tetrahedron.facet_corner(f, a)] : -1;
      }
      const auto [a, b, c] = tile.corners;
      tile.normal = unit(cross(b - a, c - a));
      tile.size = std::max({length(b - a), length(c - b), length(a - c)});
      tiles.push_back(tile);
    }
  }
  return mesh.ranks.all_gather(tiles);
}

PieceTree tree_around(const std::vector<Tile>& tiles) {
  std::vector<PieceTree::Box> boxes;
  boxes.reserve(tiles.size());
  for (const Tile& tile : tiles)
    boxes.push_back(PieceTree::box_around({tile.corners[0], tile.corners[1], tile.corners[2]},
                                          tile.sag + 1e-3 * tile.size));
  return PieceTree(std::move(boxes));
}

/// A face of size L between turns of θ sags by about L θ / 4, and a turn of over 50° is a corner. The faces
/// that refining has cut from one have its tag, and count as that one.
void estimate_sags(std::vector<Tile>& tiles) {
  struct Bend {
    double area = 0, deflection = 0, span = 0;
  };
  std::unordered_map<GlobalIndex, Bend> bends;
  const auto size_of = [&](const Tile& tile) { return std::max(tile.size, std::sqrt(bends[tile.tag].area)); };
  for (const Tile& tile : tiles)
    bends[tile.tag].area +=
        length(cross(tile.corners[1] - tile.corners[0], tile.corners[2] - tile.corners[0]));
  const PieceTree tree = tree_around(tiles);
  for (int i = 0; i < static_cast<int>(tiles.size()); ++i)
    tree.for_each_near(i, [&](int j) {
      const double cosine = dot(tiles[i].normal, tiles[j].normal);
      if (cosine < 0.64 || cosine > 1 - 1e-14 || tiles[i].corners_shared_with(tiles[j]) != 2) return;
      Bend& bend = bends[tiles[i].tag];
      bend.deflection = std::max(bend.deflection, std::acos(cosine));
      bend.span = std::max(bend.span, 2 * size_of(tiles[j]));  // a wide side is not a face of a small fillet
    });
  for (Tile& tile : tiles)
    tile.sag = std::min(size_of(tile), bends[tile.tag].span) * bends[tile.tag].deflection / 4;
}

/// How a tile lies among its neighbours.
struct TileContact {
  int facing = -1;  ///< one that lies on it and faces the other way
  bool is_crossed = false;
  std::optional<Point3> hanging_node;

  TileContact(const std::vector<Tile>& tiles, const PieceTree& tree, int own) {
    const Tile& a = tiles[own];
    const double flatness = std::min(1e-6 * a.size, 1e-3 * a.depth);
    std::array<bool, 3> is_joined{};
    std::optional<Point3> within;
    tree.for_each_near(own, [&](int other) {
      const Tile& b = tiles[other];
      const double depth = std::min(a.depth, b.depth), cosine = dot(a.normal, b.normal);
      const double slack = std::min(1e-3 * std::min(a.size, b.size), 0.1 * depth),
                   reach = slack + 1.2 * std::max(a.sag, b.sag);
      if (cosine >= -0.8) {
        is_crossed = is_crossed || a.is_pierced_by(b, reach) ||
                     (cosine > 0.8 && std::abs(b.distance_along(a.sample(), a.normal)) <= 1e-3 * slack);
        return;
      }
      // Further behind it, there may be just a thin part of the domain.
      const double gap = b.distance_along(a.sample(), a.normal);
      if (gap <= reach && gap >= -std::min(reach, 0.25 * depth)) facing = other;
      for (int k = 0; k < 3 && std::abs(a.height_of(b.centre())) <= flatness; ++k) {
        const Point3 point = b.corners[k];
        bool is_corner = false;
        for (int c = 0; c < 3; ++c) {
          is_joined[c] = is_joined[c] || (b.numbers[k] >= 0 && b.numbers[k] == a.numbers[c]);
          is_corner = is_corner || length(point - a.corners[c]) <= 1e-6 * a.size;
        }
        if (!is_corner && b.numbers[k] >= 0 && a.inset_of(point) >= -flatness) within = point;
      }
    });
    if (is_joined[0] && is_joined[1] && is_joined[2]) hanging_node = within;
  }
};

class Surface final : public Hull {
 public:
  explicit Surface(const MeshData& mesh) : tiles_(tiles_of(mesh)) { estimate_sags(tiles_); }

  void require_sound() const override {
    const PieceTree tree = tree_around(tiles_);
    for (int i = 0; i < static_cast<int>(tiles_.size()); ++i) {
      const Tile& tile = tiles_[i];
      const TileContact contact(tiles_, tree, i);
      if (contact.hanging_node)
        refuse("the mesh has a hanging node at ", *contact.hanging_node, ", on a face of element ", tile.tag,
               ", so no heat would cross that face. ", how_to_join);
      const auto hit = [&](int other) {
        const Tile& b = tiles_[other];
        return PieceTree::Hit{b.distance_along(tile.sample(), tile.normal), dot(tile.normal, b.normal) > 0,
                              b.sag};
      };
      if (contact.is_crossed || (contact.facing < 0 && tree.leaves_first(i, tile.sample(), tile.normal, hit)))
        refuse(overlap_at(tile));
    }
  }

  std::vector<std::string> warnings() const override {
    const PieceTree tree = tree_around(tiles_);
    std::vector<std::string> found;
    std::vector<int> facing;
    PieceTree::Box extent;
    for (int i = 0; i < static_cast<int>(tiles_.size()); ++i) {
      const TileContact contact(tiles_, tree, i);
      if (contact.is_crossed && found.empty()) found.push_back(overlap_at(tiles_[i]));
      if (contact.facing < 0) continue;
      facing.insert(facing.end(), {i, contact.facing});
      for (const Point3 corner : tiles_[i].corners) extent.extend(PieceTree::to_vector(corner));
    }
    const auto point = [](const Eigen::Vector3d& v) { return Point3{v.x(), v.y(), v.z()}; };
    if (!facing.empty())
      found.push_back(
          message("coincident boundaries are not joined, so no heat crosses them: the faces of elements ",
                  tiles_[facing[0]].tag, " and ", tiles_[facing[1]].tag, " near ", tiles_[facing[0]].centre(),
                  ", and all such between ", point(extent.min()), " and ", point(extent.max()),
                  ". That is right only for a slit. ", how_to_join));
    return found;
  }

  Nearest nearest(Point3 point) const override {
    Nearest best;
    for (const Tile& tile : tiles_)
      if (const Point3 foot = tile.nearest(point); length(point - foot) < best.distance)
        best = {foot, length(point - foot), tile.sag + 1e-6 * tile.size};
    return best;
  }

 private:
  static constexpr const char* how_to_join =
      "In Gmsh, let both volumes use the same surface, or join them with `Coherence;` or BooleanFragments";

  static std::string overlap_at(const Tile& tile) {
    return message("the mesh overlaps itself near ", tile.centre(), ": the boundary of element ", tile.tag,
                   " runs through or along another part. In Gmsh, cut one volume out of the other with "
                   "BooleanDifference, "
                   "or join them with BooleanFragments");
  }

  std::vector<Tile> tiles_;
};

}  // namespace

std::unique_ptr<Hull> Hull::of(const MeshData& mesh) {
  if (mesh.cell.is_triangle()) return std::make_unique<Outline>(mesh);
  return std::make_unique<Surface>(mesh);
}

}  // namespace detail

std::vector<std::string> Mesh::warnings() const { return detail::Hull::of(*data_)->warnings(); }

}  // namespace sbpsat
