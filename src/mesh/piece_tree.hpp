#pragma once

#include <numeric>
#include <unsupported/Eigen/BVH>

#include "support/points.hpp"

namespace sbpsat::detail {

/// A tree of the boxes around the pieces of a hull, or around points.
class PieceTree {
 public:
  using Box = Eigen::AlignedBox3d;
  static Eigen::Vector3d to_vector(Point3 point) { return {point.x, point.y, point.z}; }
  static Box box_around(std::initializer_list<Point3> points, double margin) {
    Box box;
    for (const Point3 point : points) box.extend(to_vector(point));
    return {box.min() - Eigen::Vector3d::Constant(margin), box.max() + Eigen::Vector3d::Constant(margin)};
  }

  /// Where a ray meets a piece, ahead or behind: infinity if it does not.
  struct Hit {
    double distance;
    bool leaves;  ///< the domain
    double sag;
  };

  explicit PieceTree(std::vector<Box> boxes) : boxes_(std::move(boxes)) {
    std::vector<int> numbers(boxes_.size());
    std::iota(numbers.begin(), numbers.end(), 0);
    tree_.init(numbers.begin(), numbers.end(), boxes_.begin(), boxes_.end());
  }

  // NOLINTBEGIN(readability-identifier-naming): Eigen's names
  template <class Visit>
  void for_each_in(const Box& box, const Visit& visit) const {
    struct {
      const std::vector<Box>& boxes;
      const Visit& visit;
      const Box& box;
      bool intersectVolume(const Box& other) const { return box.intersects(other); }
      bool intersectObject(int other) const {
        if (intersectVolume(boxes[other])) visit(other);
        return false;
      }
    } query{boxes_, visit, box};
    Eigen::BVIntersect(tree_, query);
  }
  template <class Visit>
  void for_each_near(int own, const Visit& visit) const {
    for_each_in(boxes_[own], [&](int other) {
      if (other != own) visit(other);
    });
  }

  /// Whether a ray outwards from a piece leaves the domain before it enters it. `hit(other)` gives a Hit.
  template <class HitOf>
  bool leaves_first(int own, Point3 start, Point3 heading, const HitOf& hit) const {
    struct Query {
      using Scalar = double;
      Point3 start, heading;
      const HitOf& hit;
      int own;
      bool leaves = false;
      Scalar least = HUGE_VAL;

      double minimumOnVolume(const Box& box) const {
        const Eigen::Array3d a = (box.min() - to_vector(start)).array() / to_vector(heading).array(),
                             b = (box.max() - to_vector(start)).array() / to_vector(heading).array();
        const double near = std::max(0.0, a.min(b).maxCoeff());
        return near > a.max(b).minCoeff() ? HUGE_VAL : near;
      }
      double minimumOnObject(int other) {
        Hit found = hit(other);
        if (other == own || found.distance < 0) return HUGE_VAL;
        if (found.leaves) found.distance += 1e-6 * found.distance + found.sag;  // a tie is no proof
        if (found.distance < least) leaves = found.leaves;
        return least = std::min(least, found.distance);
      }
    } query{start, heading, hit, own};
    Eigen::BVMinimize(tree_, query);
    return query.leaves;
  }
  // NOLINTEND(readability-identifier-naming)

 private:
  std::vector<Box> boxes_;
  Eigen::KdBVH<double, 3, int> tree_;
};

}  // namespace sbpsat::detail
