#include "reference/polynomials.hpp"

#include <Eigen/LU>
#include <cmath>

#include "reference/wide_matrix.hpp"

namespace sbpsat::detail {
namespace {

/// The polynomial in a barycentric coordinate that vanishes on the first `line` lines of the lattice and
/// is 1 on the next, and its slope. A Lagrange polynomial is a product of three.
std::array<double, 2> lattice_factor(int degree, int line, double share) {
  double value = 1, slope = 0;
  for (int m = 0; m < line; ++m) {
    slope = (slope * (degree * share - m) + value * degree) / (m + 1);
    value *= (degree * share - m) / (m + 1);
  }
  return {value, slope};
}

}  // namespace

std::vector<Point> lattice(int degree) {
  std::vector<Point> points;
  for (int j = 0; j <= degree; ++j)
    for (int i = 0; i + j <= degree; ++i) points.push_back({2.0 * i / degree - 1, 2.0 * j / degree - 1});
  return points;
}

std::vector<int> lattice_in_file_order(int degree) {
  std::vector<int> order;
  for (int ring = 0, side = degree; side >= 0; ++ring, side -= 3) {
    const auto add = [&](int i, int j) { order.push_back(lattice_index(degree, ring + i, ring + j)); };
    add(0, 0);
    if (side == 0) break;
    add(side, 0);
    add(0, side);
    for (int k = 1; k < side; ++k) add(k, 0);
    for (int k = 1; k < side; ++k) add(side - k, k);
    for (int k = 1; k < side; ++k) add(0, side - k);
  }
  return order;
}

std::vector<Point> child_lattice(int degree, int child) {
  std::array<Point, 3> corner;
  for (int c = 0; c < 3; ++c) {
    const Point a = reference_corners[c], b = reference_corners[child < 3 ? child : (c + 1) % 3];
    corner[c] = {(a.x + b.x) / 2, (a.y + b.y) / 2};
  }
  auto points = lattice(degree);
  const DenseMatrix affine = lagrange(1, points);
  for (int i = 0; i < affine.rows(); ++i) points[i] = combine(affine, i, corner.data(), 1);
  return points;
}

WideMatrix inverse(const WideMatrix& matrix) { return matrix.partialPivLu().inverse(); }

WideMatrix wide_monomials(int degree, const std::vector<Point>& points, Derivative derivative) {
  const auto power = [](long double base, int exponent, bool differentiate) {
    long double value = differentiate ? exponent : 1;
    for (int k = differentiate ? 1 : 0; k < exponent; ++k) value *= base;
    return value;
  };
  WideMatrix values(points.size(), polynomial_count(degree));
  for (int row = 0; row < values.rows(); ++row)
    for (int total = 0, column = 0; total <= degree; ++total)
      for (int j = 0; j <= total; ++j)
        values(row, column++) = power(points[row].x, total - j, derivative == Derivative::xi) *
                                power(points[row].y, j, derivative == Derivative::eta);
  return values;
}

DenseMatrix monomials(int degree, const std::vector<Point>& points, Derivative derivative) {
  return narrow(wide_monomials(degree, points, derivative));
}

DenseMatrix lagrange(int degree, const std::vector<Point>& points, Derivative derivative) {
  DenseMatrix values(static_cast<int>(points.size()), polynomial_count(degree));
  for (int row = 0; row < values.rows(); ++row) {
    const double r = (points[row].x + 1) / 2, s = (points[row].y + 1) / 2;
    for (int j = 0; j <= degree; ++j)
      for (int i = 0; i + j <= degree; ++i) {
        const auto [a, da] = lattice_factor(degree, i, r);
        const auto [b, db] = lattice_factor(degree, j, s);
        const auto [c, dc] = lattice_factor(degree, degree - i - j, 1 - r - s);
        values(row, lattice_index(degree, i, j)) = derivative == Derivative::none ? a * b * c
                                                   : derivative == Derivative::xi ? b * (da * c - a * dc) / 2
                                                                                  : a * (db * c - b * dc) / 2;
      }
  }
  return values;
}

DenseMatrix lattice_to_monomials(int degree) {
  return narrow(inverse(wide_monomials(degree, lattice(degree))));
}

DenseMatrix lattice_to_bernstein(int degree) {
  const auto points = lattice(degree);
  const auto term = [](double share, int power) { return std::pow(share, power) / std::tgamma(power + 1); };
  WideMatrix values(points.size(), points.size());
  for (int row = 0; row < values.rows(); ++row) {
    const double r = (points[row].x + 1) / 2, s = (points[row].y + 1) / 2;
    for (int j = 0; j <= degree; ++j)
      for (int i = 0; i + j <= degree; ++i)
        values(row, lattice_index(degree, i, j)) =
            std::tgamma(degree + 1) * term(r, i) * term(s, j) * term(1 - r - s, degree - i - j);
  }
  return narrow(inverse(values));
}

}  // namespace sbpsat::detail
