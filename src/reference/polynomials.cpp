#include "reference/polynomials.hpp"

#include <Eigen/LU>
#include <cmath>

#include "reference/symmetries.hpp"
#include "reference/wide_matrix.hpp"

namespace sbpsat::detail {
namespace {

/// The polynomial in a barycentric coordinate that vanishes on the first `line` lines of the lattice and
/// is 1 on the next, and its slope. A Lagrange polynomial is a product of one for each corner.
std::array<double, 2> lattice_factor(int degree, int line, double share) {
  double value = 1, slope = 0;
  for (int m = 0; m < line; ++m) {
    slope = (slope * (degree * share - m) + value * degree) / (m + 1);
    value *= (degree * share - m) / (m + 1);
  }
  return {value, slope};
}

/// Adds the lattice of the triangle or tetrahedron that has these corners' directions, and is `side` steps
/// from `base`.
void add_in_file_order(const std::vector<int>& corners, Steps base, int side, FileOrder order,
                       std::vector<int>& points) {
  if (side < 0) return;
  if (side == 0) return points.push_back(lattice_index(base));
  const auto add = [&](int from, int to, int step) {
    Steps steps = base;
    steps[corners[from]] += side - step;
    steps[corners[to]] += step;
    points.push_back(lattice_index(steps));
  };
  const auto add_inside = [&](const std::vector<int>& of) {
    Steps inner = base;
    for (const int corner : of) ++inner[corner];
    add_in_file_order(of, inner, side - static_cast<int>(of.size()), order, points);
  };
  using Lists = std::vector<std::vector<int>>;
  const bool is_gmsh = order == FileOrder::gmsh;
  Lists edges = is_gmsh ? Lists{{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}}
                        : Lists{{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}};
  Lists faces = is_gmsh ? Lists{{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {3, 1, 2}}
                        : Lists{{0, 1, 3}, {2, 3, 1}, {0, 3, 2}, {0, 2, 1}};
  if (corners.size() == 3) {
    edges.resize(3);
    faces.clear();
  }
  for (int c = 0; c < static_cast<int>(corners.size()); ++c) add(c, c, 0);
  for (const auto& edge : edges)
    for (int step = 1; step < side; ++step) add(edge[0], edge[1], step);
  for (const auto& face : faces) add_inside(face);
  add_inside(corners);
}

long double power(long double base, int exponent, bool differentiate) {
  long double value = differentiate ? exponent : 1;
  for (int k = differentiate ? 1 : 0; k < exponent; ++k) value *= base;
  return value;
}

/// The one with these exponents.
long double monomial(Simplex cell, Point3 point, int i, int j, int k, int axis) {
  const long double xi = point.x, eta = point.y, zeta = point.z;
  if (!cell.is_triangle())
    return power(xi + 0.5, i, axis == 0) * power(eta + 0.5, j, axis == 1) * power(zeta + 0.5, k, axis == 2);
  const auto term = [&](bool along_sigma, bool along_delta) {
    return power(xi + eta + 1, i, along_sigma) * power(xi - eta, j, along_delta);
  };
  return axis == no_derivative ? term(false, false)
                               : term(true, false) + (axis == 0 ? 1 : -1) * term(false, true);
}

}  // namespace

std::vector<Steps> lattice_steps(Simplex cell, int degree) {
  std::vector<Steps> all;
  all.reserve(cell.polynomials(degree));
  for (int k = 0; k <= (cell.is_triangle() ? 0 : degree); ++k)
    for (int j = 0; j + k <= degree; ++j)
      for (int i = 0; i + j + k <= degree; ++i) all.push_back({degree - i - j - k, i, j, k});
  return all;
}

std::vector<Point3> lattice(Simplex cell, int degree) {
  std::vector<Point3> points;
  for (const Steps& steps : lattice_steps(cell, degree))
    points.push_back({2.0 * steps[1] / degree - 1, 2.0 * steps[2] / degree - 1,
                      cell.is_triangle() ? 0 : 2.0 * steps[3] / degree - 1});
  return points;
}

FacetLattices::FacetLattices(Simplex cell, const std::vector<Point3>& points) {
  for (const Point3 point : points) {
    const auto shares = cell.shares(point);
    double on_facet = 0;
    for (int k = 0; k < cell.dimension; ++k) on_facet += shares[cell.facet_corner(0, k)];
    for (int facet = 0; facet < cell.facets && on_facet > 1 - 1e-12; ++facet)
      for (int orientation = 0; orientation < cell.facet_orientations; ++orientation) {
        Point3 image;
        for (int k = 0; k < cell.dimension; ++k)
          image = image + shares[cell.facet_corner(0, orientations[orientation][k])] *
                              cell.corner_point(cell.facet_corner(facet, k));
        points_[facet][orientation].push_back(find_point(points, image));
      }
  }
}

FacetLattices::FacetLattices(Simplex cell, int degree) {
  for (const Steps& agreed : lattice_steps(triangle, degree)) {
    if (cell.is_triangle() && agreed[2] > 0) break;
    for (int facet = 0; facet < cell.facets; ++facet)
      for (int orientation = 0; orientation < cell.facet_orientations; ++orientation) {
        Steps steps{};
        for (int k = 0; k < cell.dimension; ++k)
          steps[cell.facet_corner(facet, k)] = agreed[orientations[orientation][k]];
        points_[facet][orientation].push_back(lattice_index(steps));
      }
  }
}

std::vector<int> lattice_in_file_order(Simplex cell, int degree, FileOrder order) {
  std::vector<int> corners{0, 1, 2, 3}, points;
  corners.resize(cell.corners);
  add_in_file_order(corners, {}, degree, order, points);
  return points;
}

std::vector<Point3> child_lattice(Simplex cell, int degree, int child, int diagonal) {
  std::array<Point3, max_corners> corners;
  for (int c = 0; c < cell.corners; ++c) {
    const auto [a, b] = cell.child_corner(child, c, diagonal);
    corners[c] = 0.5 * (cell.corner_point(a) + cell.corner_point(b));
  }
  auto points = lattice(cell, degree);
  const DenseMatrix affine = lagrange(cell, 1, points);
  for (int i = 0; i < affine.rows(); ++i) points[i] = combine(affine, i, corners.data(), 1);
  return points;
}

WideMatrix inverse(const WideMatrix& matrix) { return matrix.partialPivLu().inverse(); }

WideMatrix wide_monomials(Simplex cell, int degree, const std::vector<Point3>& points, int axis) {
  WideMatrix values(points.size(), cell.polynomials(degree));
  for (int row = 0; row < values.rows(); ++row)
    for (int total = 0, column = 0; total <= degree; ++total)
      for (int k = 0; k <= (cell.is_triangle() ? 0 : total); ++k)
        for (int j = 0; j + k <= total; ++j)
          values(row, column++) = monomial(cell, points[row], total - j - k, j, k, axis);
  return values;
}

DenseMatrix monomials(Simplex cell, int degree, const std::vector<Point3>& points, int axis) {
  return narrow(wide_monomials(cell, degree, points, axis));
}

DenseMatrix lagrange(Simplex cell, int degree, const std::vector<Point3>& points, int axis) {
  const std::vector<Steps> all = lattice_steps(cell, degree);
  DenseMatrix values(static_cast<int>(points.size()), cell.polynomials(degree));
  std::vector<std::array<double, 2>> factors(static_cast<std::size_t>(max_corners) * (degree + 1));
  for (int row = 0; row < values.rows(); ++row) {
    const auto shares = cell.shares(points[row]);
    for (int line = 0; line <= degree; ++line)
      for (int c = 0; c < cell.corners; ++c)
        factors[max_corners * line + c] = lattice_factor(degree, line, shares[c]);
    for (int column = 0; column < values.columns(); ++column) {
      const auto product = [&](int differentiated) {
        double value = 1;
        for (int c = 0; c < cell.corners; ++c)
          value *= factors[max_corners * all[column][c] + c][c == differentiated ? 1 : 0];
        return value;
      };
      values(row, column) = axis == no_derivative ? product(-1) : (product(axis + 1) - product(0)) / 2;
    }
  }
  return values;
}

DenseMatrix lattice_to_monomials(Simplex cell, int degree) {
  return narrow(inverse(wide_monomials(cell, degree, lattice(cell, degree))));
}

Frames::Frames(Simplex cell, int order, const std::vector<Point3>& points) {
  for (int axis = 0; axis < cell.dimension; ++axis) slopes_[axis] = lagrange(cell, order, points, axis);
}

}  // namespace sbpsat::detail
