// Polynomial bases on the reference elements.
#pragma once

#include "reference/simplex.hpp"

namespace sbpsat::detail {

/// The lattice of a degree has the equally spaced points. Each is so many steps towards every corner, and
/// they go row by row, and layer by layer.
using Steps = std::array<int, max_corners>;
constexpr int lattice_index(const Steps& steps) {
  const int in_layer = steps[0] + steps[1] + steps[2], row = steps[2];
  return tetrahedron.polynomials(in_layer + steps[3]) - tetrahedron.polynomials(in_layer) +
         row * (in_layer + 1) - row * (row - 1) / 2 + steps[1];
}
constexpr int lattice_corner(int degree, int corner) {
  return corner < 2 ? corner * degree : Simplex{corner}.polynomials(degree) - 1;
}
std::vector<Steps> lattice_steps(Simplex cell, int degree);
std::vector<Point3> lattice(Simplex cell, int degree);

/// Each facet's lattice points, in an order that is the same from both sides if each gives its own
/// orientation: the place of each of its corners in an order that they agree on.
class FacetLattices {
 public:
  FacetLattices(Simplex cell, int degree);
  /// The same for any points that have the symmetries of the cell.
  FacetLattices(Simplex cell, const std::vector<Point3>& points);
  const std::vector<int>& of(int facet, int orientation) const { return points_[facet][orientation]; }

 private:
  std::array<std::array<std::vector<int>, orientations.size()>, max_corners> points_;
};

/// The lattice's points in the order of a file: corners, edges, faces, then the inside likewise.
enum class FileOrder { gmsh, vtk };
std::vector<int> lattice_in_file_order(Simplex cell, int degree, FileOrder order);

/// The lattice of a child, as Simplex::child_corner() places it.
std::vector<Point3> child_lattice(Simplex cell, int degree, int child, int diagonal = 0);

/// In place of an axis along which to differentiate.
inline constexpr int no_derivative = -1;

/// The monomials by degree, or their derivatives: a row for each point. On a triangle they are 1, σ, δ, σ²,
/// σδ, δ², ... with σ = ξ + η + 1 and δ = ξ - η, so that each is even or odd under the mirror ξ ↔ η. On a
/// tetrahedron they are in the distances from its centre.
DenseMatrix monomials(Simplex cell, int degree, const std::vector<Point3>& points, int axis = no_derivative);

/// The Lagrange polynomials of the lattice, or their derivatives: a row for each point.
DenseMatrix lagrange(Simplex cell, int degree, const std::vector<Point3>& points, int axis = no_derivative);

inline DenseMatrix identity(int size) {
  DenseMatrix matrix(size, size);
  for (int i = 0; i < size; ++i) matrix(i, i) = 1;
  return matrix;
}

/// The matrix that takes values on the lattice to coefficients of the monomials.
DenseMatrix lattice_to_monomials(Simplex cell, int degree);

/// One row of `basis` applied to points. The row must sum to `row_sum`: 1 for values, 0 for derivatives.
/// It works on differences, so that a mesh far from the origin loses no digits.
inline Point3 combine(const DenseMatrix& basis, int row, const Point3* points, double row_sum) {
  Point3 sum;
  for (int j = 1; j < basis.columns(); ++j) sum = sum + basis(row, j) * (points[j] - points[0]);
  return sum + row_sum * points[0];
}

/// The derivatives of the mappings of one order, at fixed reference points.
class Frames {
 public:
  Frames(Simplex cell, int order, const std::vector<Point3>& points);

  /// `nodes` is the image of the lattice.
  Frame at(int point, const Point3* nodes) const {
    return {combine(slopes_[0], point, nodes, 0), combine(slopes_[1], point, nodes, 0),
            slopes_[2].rows() == 0 ? Point3{0, 0, 1} : combine(slopes_[2], point, nodes, 0)};
  }

 private:
  std::array<DenseMatrix, 3> slopes_;
};

}  // namespace sbpsat::detail
