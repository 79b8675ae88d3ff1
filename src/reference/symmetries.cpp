#include "reference/symmetries.hpp"

#include <algorithm>

#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

std::vector<int> images_among(Simplex cell, const std::vector<Point3>& points,
                              const std::array<int, max_corners>& corners) {
  std::vector<int> images;
  for (const Point3 point : points) {
    Point3 image;
    for (int c = 0; c < cell.corners; ++c)
      image = image + cell.shares(point)[c] * cell.corner_point(corners[c]);
    images.push_back(find_point(points, image));
  }
  return images;
}

}  // namespace

int find_point(const std::vector<Point3>& points, Point3 point) {
  const auto found =
      std::find_if(points.begin(), points.end(), [&](Point3 each) { return length(each - point) < 1e-12; });
  if (found == points.end()) give_up("a reference operator lacks the symmetry that the kernels count on");
  return static_cast<int>(found - points.begin());
}

bool lies_on_facet(Simplex cell, Point3 point) {
  const auto shares = cell.shares(point);
  return *std::min_element(shares.begin(), shares.begin() + cell.corners) < 1e-12;
}

std::vector<int> facing_points(const ReferenceElement& element, int orientation) {
  const Simplex cell{element.dimension};
  std::array<int, max_corners> corners{0, 1, 2, 3};
  for (int k = 0; k < cell.dimension; ++k)
    corners[cell.facet_corner(0, orientations[orientation][k])] = cell.facet_corner(0, k);
  return images_among(
      cell, {element.facet_nodes3.begin(), element.facet_nodes3.begin() + element.nodes_per_facet()},
      corners);
}

}  // namespace sbpsat::detail
