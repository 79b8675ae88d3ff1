#include "reference/bernstein.hpp"

#include "reference/wide_matrix.hpp"

namespace sbpsat::detail {
namespace {

/// A row for each point. The polynomials are those of `cell`, whose corners are the element's from
/// `first_corner` on.
WideMatrix bernstein(Simplex element, Simplex cell, int first_corner, int degree,
                     const std::vector<Point3>& points) {
  const std::vector<Steps> all = lattice_steps(cell, degree);
  WideMatrix values = WideMatrix::Ones(static_cast<int>(points.size()), cell.polynomials(degree));
  for (int row = 0; row < values.rows(); ++row) {
    const auto shares = element.shares(points[row]);
    for (int column = 0; column < values.cols(); ++column)
      for (int c = 0, factors = 0; c < cell.corners; ++c)
        for (int n = 1; n <= all[column][c]; ++n)
          values(row, column) *= 1.0L * shares[first_corner + c] * ++factors / n;
  }
  return values;
}

WideMatrix wide_diagonal(const std::vector<double>& entries, int count) {
  WideMatrix matrix = WideMatrix::Zero(count, count);
  for (int i = 0; i < count; ++i) matrix(i, i) = entries[i];
  return matrix;
}

}  // namespace

DenseMatrix lattice_to_bernstein(Simplex cell, int degree) {
  return narrow(inverse(bernstein(cell, cell, 0, degree, lattice(cell, degree))));
}

BernsteinOperator::BernsteinOperator(const ReferenceElement& element) {
  const int p = element.degree, count = element.nodes_per_facet();
  const std::vector<Point3> points(element.facet_nodes3.begin(), element.facet_nodes3.begin() + count);
  const auto inside = [&](int degree) {
    return bernstein(tetrahedron, tetrahedron, 0, degree, element.nodes3);
  };
  const auto on_facet = [&](int degree) { return bernstein(tetrahedron, triangle, 1, degree, points); };
  const WideMatrix h = wide_diagonal(element.weights, element.node_count()),
                   b = wide_diagonal(element.facet_weights, count),
                   b_r = b * widen(element.extrapolation).topRows(count);
  const long double per_slope = p / 2.0L;  // an edge is 2 long
  const WideMatrix slopes = per_slope * inside(p - 1);
  from_nodes = narrow(inverse(inside(p)));
  trace = narrow(on_facet(p));
  slope_trace = narrow(per_slope * b * on_facet(p - 1));
  slope_mass = narrow(slopes.transpose() * h * slopes);
  penalty = narrow(b_r * inverse(h) * b_r.transpose());
}

}  // namespace sbpsat::detail
