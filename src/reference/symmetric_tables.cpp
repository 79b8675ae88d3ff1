#include "reference/symmetric_tables.hpp"

#include <cmath>

#include "reference/cubature.hpp"
#include "reference/wide_matrix.hpp"

namespace sbpsat::detail {
namespace {

template <class... Rest>
WideMatrix product(const WideMatrix& first, const Rest&... rest) {
  if constexpr (sizeof...(rest) == 0) {
    return first;
  } else {
    return first.lazyProduct(product(rest...));
  }
}

WideMatrix diagonal(const std::vector<double>& values, int power) {
  WideMatrix matrix = WideMatrix::Zero(static_cast<int>(values.size()), static_cast<int>(values.size()));
  for (int i = 0; i < matrix.rows(); ++i) matrix(i, i) = std::pow(static_cast<long double>(values[i]), power);
  return matrix;
}

/// Jacobi's polynomial with the weight (1 - x)^alpha.
long double jacobi(int degree, int alpha, long double x) {
  long double previous = 1, value = degree == 0 ? 1 : ((alpha + 2) * x + alpha) / 2;
  for (int n = 2; n <= degree; ++n) {
    const int sum = 2 * n + alpha;
    const long double next = ((sum - 1) * (sum * (sum - 2) * x + alpha * alpha) * value -
                              2 * (n + alpha - 1) * (n - 1) * sum * previous) /
                             (2 * n * (n + alpha) * (sum - 2));
    previous = value;
    value = next;
  }
  return value;
}

/// A column for each polynomial, by total degree and then by its degree along facet 1. All nodes are inside.
WideMatrix dubiner(const ReferenceElement& element) {
  WideMatrix values(element.node_count(), triangle.polynomials(element.degree));
  for (int row = 0; row < values.rows(); ++row) {
    const long double xi = element.nodes[row].x, eta = element.nodes[row].y, radius = (xi + eta + 2) / 2;
    for (int total = 0, column = 0; total <= element.degree; ++total)
      for (int i = 0; i <= total; ++i)
        values(row, column++) = std::sqrt((2 * i + 1) * (total + 1) / 2.0L) *
                                jacobi(i, 0, (eta - xi) / 2 / radius) * std::pow(radius, i) *
                                jacobi(total - i, 2 * i + 1, 1 - 2 * radius);
  }
  return values;
}

/// The inverse of the folding of points that the mirror ξ ↔ η exchanges.
WideMatrix unfolding(const std::vector<Point>& points) {
  WideMatrix matrix = diagonal(std::vector<double>(points.size()), 0);
  for (int i = 0; i < matrix.rows(); ++i)
    for (int j = 0; j < i; ++j)
      if (std::abs(points[i].x - points[j].y) + std::abs(points[i].y - points[j].x) < 1e-12) {
        matrix(j, j) = matrix(i, j) = matrix(j, i) = 0.5;
        matrix(i, i) = -0.5;
      }
  return matrix;
}

WideMatrix wide_to_points(const ReferenceElement& element) {
  const int count = element.nodes_per_facet();
  if (element.family != Family::omega) return widen(element.extrapolation).topLeftCorner(count, count);
  const std::vector<double> points = gauss_legendre(count).points;
  WideMatrix values(count, count);
  for (int l = 0; l < count; ++l)
    for (int k = 0; k < count; ++k) values(l, k) = std::sqrt(k + 0.5L) * jacobi(k, 0, points[l]);
  return values;
}

/// Fills the tangents, and gives the A_m unfolded. The paper's Q_x is S_x + E_x / 2.
std::vector<WideMatrix> mapping_modes(const ReferenceElement& element, DenseMatrix& tangents) {
  const int degree = element.degree + 1, count = triangle.polynomials(degree) - 1,
            per_facet = element.nodes_per_facet();
  const auto slopes = [&](const std::vector<Point3>& points) {
    return std::array{wide_monomials(triangle, degree, points, 0),
                      wide_monomials(triangle, degree, points, 1)};
  };
  const auto inside = slopes(element.nodes3), on_facets = slopes(element.facet_nodes3);
  const WideMatrix r = widen(element.extrapolation);
  tangents = DenseMatrix(triangle.facets * per_facet, count);
  std::vector<WideMatrix> modes;
  for (int m = 0; m < count; ++m) {
    WideMatrix weighted = r, along_xi = widen(element.q_xi), along_eta = widen(element.q_eta);
    for (int k = 0; k < r.rows(); ++k) {
      const Point3 normal = triangle.normal(k / per_facet), tangent{-normal.y, normal.x, 0};
      const long double weight = element.facet_weights[k % per_facet] *
                                 (tangent.x * on_facets[0](k, m + 1) + tangent.y * on_facets[1](k, m + 1));
      tangents(k, m) = static_cast<double>(weight);
      weighted.row(k) *= weight;
    }
    for (int i = 0; i < r.cols(); ++i) {
      along_xi.row(i) *= inside[1](i, m + 1);
      along_eta.row(i) *= inside[0](i, m + 1);
    }
    const WideMatrix chain_rule = along_xi - along_eta;
    modes.emplace_back((chain_rule - chain_rule.transpose() + product(r.transpose(), weighted)) / 2);
  }
  return modes;
}

}  // namespace

FacetBasis facet_basis(const ReferenceElement& element) {
  if (element.dimension == 3) {
    const DenseMatrix identity = narrow(diagonal(element.facet_weights, 0));
    return {identity, identity, identity};
  }
  const WideMatrix to_points = wide_to_points(element), from_points = inverse(to_points);
  WideMatrix turned = to_points;
  for (int k = 0; k < turned.rows(); ++k) turned.row(k) = to_points.row(turned.rows() - 1 - k);
  return {narrow(to_points), narrow(from_points), narrow(product(from_points, turned).array().round())};
}

SymmetricTables symmetric_tables(const ReferenceElement& element) {
  const int per_facet = element.nodes_per_facet();
  const WideMatrix unfold = unfolding(element.nodes), inverse_weights = diagonal(element.weights, -1);
  const WideMatrix to_points = wide_to_points(element), facet_weights = diagonal(element.facet_weights, 1);
  SymmetricTables tables;
  const std::vector<WideMatrix> modes = mapping_modes(element, tables.tangents);
  for (const WideMatrix& mode : modes) tables.modes.push_back(narrow(product(unfold, mode, unfold)));
  for (int axis = 0; axis < triangle.dimension; ++axis)
    tables.derivative[axis] = narrow(product(unfold, inverse_weights, modes[axis], unfold));

  if (element.family != Family::omega) {
    const WideMatrix mass = product(to_points.transpose(), facet_weights, to_points);
    tables.to_points = tables.point_extrapolation = narrow(to_points);
    tables.extrapolation = narrow(diagonal(element.facet_weights, 0));
    tables.lifting = narrow(product(inverse_weights.topLeftCorner(per_facet, per_facet), mass));
    tables.tracing = narrow(mass);
    return tables;
  }

  const WideMatrix all = widen(element.extrapolation), basis = dubiner(element);
  const auto at_points = [&](int f) -> WideMatrix { return all.middleRows(f * per_facet, per_facet); };
  const auto r = [&](int f) { return product(inverse(to_points), at_points(f)); };
  const auto middle = element.facet_nodes.begin() + per_facet;
  const WideMatrix unfold_points = unfolding({middle, middle + per_facet});
  tables.to_points = narrow(product(unfold_points, to_points));
  tables.extrapolation = tables.tracing = narrow(product(r(1), unfold));
  tables.point_extrapolation = narrow(product(unfold_points, at_points(1), unfold));
  tables.lifting = narrow(product(unfold, inverse_weights, r(1).transpose()));
  tables.to_modes = narrow(product(inverse(basis), unfold));
  for (int axis = 0; axis < triangle.dimension; ++axis)
    tables.modal_derivative[axis] = narrow(product(inverse(basis), inverse_weights, modes[axis], basis));
  tables.side_trace = narrow(product(r(0), basis));
  tables.base_trace = narrow(product(r(1), basis));
  tables.penalty = narrow(product(r(1), inverse_weights, r(1).transpose()));
  tables.next_penalty = narrow(product(r(1), inverse_weights, r(2).transpose()));
  return tables;
}

}  // namespace sbpsat::detail
