#pragma once

#include "mesh/hull.hpp"

namespace sbpsat::detail {

/// The hull of triangles: straight segments, with the domain on their left.
class Outline final : public Hull {
 public:
  struct Segment {
    Point from, to;
    GlobalIndex first, last;  ///< the numbers of its ends
    GlobalIndex tag;          ///< of its element
    double depth;             ///< of the domain behind it, at the least
    double sag;               ///< how far from it the curve that it stands for may be
  };
  explicit Outline(const MeshData& mesh);

  void require_sound() const override;
  std::vector<std::string> warnings() const override;
  Nearest nearest(Point3 where) const override;

 private:
  void estimate_sags();
  std::vector<Segment> segments_;
};

}  // namespace sbpsat::detail
