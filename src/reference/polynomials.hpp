// Polynomial bases on the reference triangle.
#pragma once

#include <sbpsat/types.hpp>

#include <array>

namespace sbpsat::detail {

inline constexpr std::array<Point, 3> reference_corners{{{-1, -1}, {1, -1}, {-1, 1}}};

/// d(ξ, η)/ds along each facet, for s in [-1, 1].
inline constexpr std::array<Point, 3> reference_tangents{{{1, 0}, {-1, 1}, {0, -1}}};

constexpr int polynomial_count(int degree) { return (degree + 1) * (degree + 2) / 2; }

/// The lattice of a degree has the equally spaced points (i, j) with i + j <= degree, row by row.
constexpr int lattice_index(int degree, int i, int j) { return j * (degree + 1) - j * (j - 1) / 2 + i; }

/// The lattice point that is `step` steps along a facet.
constexpr int lattice_facet_index(int degree, int facet, int step) {
  return facet == 0   ? step
         : facet == 1 ? lattice_index(degree, degree - step, step)
                      : lattice_index(degree, 0, degree - step);
}

std::vector<Point> lattice(int degree);

/// The lattice's points in the order of Gmsh and VTK: corners, edges, then the inside likewise.
std::vector<int> lattice_in_file_order(int degree);

/// The lattice of one of the four triangles that halving the edges makes. Child c < 3 keeps corner c
/// as its own corner c; child 3, in the middle, has corner f on the middle of facet f.
std::vector<Point> child_lattice(int degree, int child);

enum class Derivative { none, xi, eta };

/// The monomials 1, ξ, η, ξ², ξη, η², ... or their derivatives: a row for each point.
DenseMatrix monomials(int degree, const std::vector<Point>& points, Derivative derivative = Derivative::none);

/// The Lagrange polynomials of the lattice, or their derivatives: a row for each point.
DenseMatrix lagrange(int degree, const std::vector<Point>& points, Derivative derivative = Derivative::none);

/// The matrices that take values on the lattice to coefficients of the monomials, or of Bernstein's basis.
DenseMatrix lattice_to_monomials(int degree);
DenseMatrix lattice_to_bernstein(int degree);

/// One row of `basis` applied to points. The row must sum to `row_sum`: 1 for values, 0 for derivatives.
/// It works on differences, so that a mesh far from the origin loses no digits.
inline Point combine(const DenseMatrix& basis, int row, const Point* points, double row_sum) {
  Point sum;
  for (int j = 1; j < basis.columns(); ++j) {
    sum.x += basis(row, j) * (points[j].x - points[0].x);
    sum.y += basis(row, j) * (points[j].y - points[0].y);
  }
  return {sum.x + row_sum * points[0].x, sum.y + row_sum * points[0].y};
}

}  // namespace sbpsat::detail
