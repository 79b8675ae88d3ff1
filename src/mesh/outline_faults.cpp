// Finds boundaries that lie on each other, cross, or lie within the domain.
#include "mesh/outline.hpp"
#include "mesh/piece_tree.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

using Segment = Outline::Segment;
using Box = Eigen::AlignedBox2d;

constexpr const char* how_to_join =
    "In Gmsh, let both surfaces use the same curve, or join them with `Coherence;` or BooleanFragments";

Point direction(const Segment& segment) { return segment.to - segment.from; }

/// From near the middle of a segment, outwards. The offset keeps it off the vertices of a regular mesh.
struct Ray {
  Point start, heading;
  explicit Ray(const Segment& segment)
      : start(segment.from + 0.4812118251 * direction(segment)),
        heading(1 / length(direction(segment)) * Point{direction(segment).y, -direction(segment).x}) {}

  /// Where its line meets a segment, ahead or behind; infinity if it does not.
  double distance_to(const Segment& other) const {
    const double sine = cross(heading, direction(other)), share = cross(other.from - start, heading) / sine;
    return share >= -1e-9 && share <= 1 + 1e-9 ? cross(other.from - start, direction(other)) / sine
                                               : HUGE_VAL;
  }
};

PieceTree tree_of(const std::vector<Segment>& segments) {
  std::vector<PieceTree::Box> boxes;
  boxes.reserve(segments.size());
  for (const Segment& segment : segments)
    boxes.push_back(PieceTree::box_around({solid(segment.from), solid(segment.to)},
                                          segment.sag + 1e-3 * length(direction(segment))));
  return PieceTree(std::move(boxes));
}

bool lies_in_domain(const std::vector<Segment>& segments, const PieceTree& tree, int own) {
  const Ray ray(segments[own]);
  return tree.leaves_first(own, solid(ray.start), solid(ray.heading), [&](int other) {
    return PieceTree::Hit{ray.distance_to(segments[other]),
                          cross(ray.heading, direction(segments[other])) > 0, segments[other].sag};
  });
}

/// How a segment lies among its neighbours.
struct Contact {
  int facing = -1;    ///< one that lies on it and runs the other way
  int crossing = -1;  ///< one that crosses it, or lies on it and runs the same way
  std::optional<Point> hanging_node;

  Contact(const std::vector<Segment>& segments, const PieceTree& tree, int own) {
    const Segment& a = segments[own];
    const Ray ray(a);
    const double size = length(direction(a));
    const auto lies_within = [&](Point point) {
      const double share = dot(point - a.from, direction(a)) / size / size;
      return std::abs(dot(point - a.from, ray.heading)) <= std::min(1e-6 * size, 1e-3 * a.depth) &&
             share > 1e-6 && share < 1 - 1e-6;
    };
    std::optional<Point> after_last;
    bool has_before_first = false;
    tree.for_each_near(own, [&](int other) {
      const Segment& b = segments[other];
      const double shorter = std::min(size, length(direction(b))), depth = std::min(a.depth, b.depth);
      const double cosine = dot(direction(a), direction(b)) / size / length(direction(b)),
                   gap = ray.distance_to(b);
      const double slack = std::min(1e-3 * shorter, 0.1 * depth),
                   reach = slack + 1.2 * std::max(a.sag, b.sag);
      if (cosine < -0.8) {
        // Further behind it, there may be just a thin part of the domain.
        if (gap <= reach && gap >= -std::min(reach, 0.25 * depth)) facing = other;
        if (b.first == a.last && lies_within(b.to)) after_last = b.to;
        has_before_first = has_before_first || (b.last == a.first && lies_within(b.from));
      } else if ((cosine > 0.8 && std::abs(gap) <= 1e-3 * slack) ||
                 (straddles(a, b, reach) && straddles(b, a, reach))) {
        crossing = other;
      }
    });
    if (has_before_first) hanging_node = after_last;
  }

  /// Whether b's ends are clearly on the two sides of a's line.
  static bool straddles(const Segment& a, const Segment& b, double clearance) {
    const double one = cross(direction(a), b.from - a.from), other = cross(direction(a), b.to - a.from);
    return one * other < 0 && std::min(std::abs(one), std::abs(other)) > clearance * length(direction(a));
  }
};

std::string overlap_message(const Segment& segment) {
  return message(
      "the mesh overlaps itself near ", 0.5 * (segment.from + segment.to), ": the boundary of element ",
      segment.tag,
      " runs through or along another part. In Gmsh, cut the inner surface out of the outer one by listing "
      "its curve loop as a hole, or join them with BooleanFragments");
}

}  // namespace

void Outline::require_sound() const {
  const PieceTree tree = tree_of(segments_);
  for (int i = 0; i < static_cast<int>(segments_.size()); ++i) {
    const Contact contact(segments_, tree, i);
    if (contact.hanging_node)
      refuse("the mesh has a hanging node at ", *contact.hanging_node, ", within an edge of element ",
             segments_[i].tag, ", so no heat would cross that edge. ", how_to_join);
    if (contact.crossing >= 0 || (contact.facing < 0 && lies_in_domain(segments_, tree, i)))
      refuse(overlap_message(segments_[i]));
  }
}

std::vector<std::string> Outline::warnings() const {
  const PieceTree tree = tree_of(segments_);
  std::vector<std::string> found;
  std::vector<int> facing;
  Box extent;
  for (int i = 0; i < static_cast<int>(segments_.size()); ++i) {
    const Contact contact(segments_, tree, i);
    if (contact.crossing >= 0 && found.empty()) found.push_back(overlap_message(segments_[i]));
    if (contact.facing < 0) continue;
    facing.insert(facing.end(), {i, contact.facing});
    for (const Point end : {segments_[i].from, segments_[i].to}) extent.extend(Eigen::Vector2d(end.x, end.y));
  }
  if (!facing.empty())
    found.push_back(
        message("coincident boundaries are not joined, so no heat crosses them: the edges of elements ",
                segments_[facing[0]].tag, " and ", segments_[facing[1]].tag, " near ",
                0.5 * (segments_[facing[0]].from + segments_[facing[0]].to), ", and all such between ",
                Point{extent.min().x(), extent.min().y()}, " and ", Point{extent.max().x(), extent.max().y()},
                ". That is right only for a slit. ", how_to_join));
  return found;
}

}  // namespace sbpsat::detail
