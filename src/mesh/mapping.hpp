// The elements' mappings, for those who need no more of a mesh.
#pragma once

#include <sbpsat/mesh.hpp>

#include "reference/polynomials.hpp"

namespace sbpsat::detail {

/// Gives the images of the same reference points in any element.
class Images {
 public:
  Images(const Mesh& mesh, const std::vector<Point3>& points)
      : mesh_(mesh), basis_(lagrange(Simplex{mesh.dimension()}, mesh.order(), points)) {}
  Point3 at(int element, int point) const;

 private:
  Mesh mesh_;
  DenseMatrix basis_;
};

struct Location {
  int point, element;
  Point3 reference;
  double outside;  ///< how far, in reference coordinates; 0 inside
};

/// Each point in each element that is near enough to hold it, by element. A tree of the points keeps the cost
/// at that of one pass over the elements, and a few microseconds a point. It also finds those that are
/// up to `reach` outside, in reference coordinates.
std::vector<Location> locate(const Mesh& mesh, const std::vector<Point3>& points, double reach = 0);

/// "element 12, near (0.5, 1)"
std::string describe_element(const Mesh& mesh, int element);

}  // namespace sbpsat::detail
