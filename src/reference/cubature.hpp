#pragma once

#include <sbpsat/reference.hpp>

namespace sbpsat::detail {

struct WeightedPoint {
  Point3 point;
  double weight;
};

/// A family's nodes and weights on the reference triangle, in no particular order.
std::vector<WeightedPoint> cubature(Family family, int degree);

/// The same on the reference tetrahedron; and for its facets, on the reference triangle.
std::vector<WeightedPoint> tetrahedron_cubature(Family family, int degree);
std::vector<WeightedPoint> face_cubature(Family family, int degree);

struct LineRule {
  std::vector<double> points;  ///< ascending, in [-1, 1]
  std::vector<double> weights;
};

LineRule gauss_legendre(int count);

}  // namespace sbpsat::detail
