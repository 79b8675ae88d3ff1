#include "reference/basis_tables.hpp"

#include "reference/polynomials.hpp"

namespace sbpsat::detail {
namespace {

DenseMatrix times(const DenseMatrix& left, const DenseMatrix& right) {
  DenseMatrix product(left.rows(), right.columns());
  for (int i = 0; i < left.rows(); ++i)
    for (int k = 0; k < left.columns(); ++k)
      for (int j = 0; j < right.columns() && left(i, k) != 0; ++j) product(i, j) += left(i, k) * right(k, j);
  return product;
}

/// Rᵀ B̂ diag(factor) R, of one facet. The factor is a function of the facet node.
template <class Factor>
DenseMatrix lifting(const ReferenceElement& reference, int facet, const Factor& factor) {
  const DenseMatrix& r = reference.extrapolation;
  const int points = reference.nodes_per_facet();
  DenseMatrix result(r.columns(), r.columns());
  for (int k = facet * points; k < (facet + 1) * points; ++k)
    for (int i = 0; i < r.columns(); ++i)
      for (int j = 0; j < r.columns() && r(k, i) != 0; ++j)
        result(i, j) += r(k, i) * reference.facet_weights[k % points] * factor(k) * r(k, j);
  return result;
}

void add_triangle_modes(const ReferenceElement& reference, int order, std::vector<DenseMatrix>& operators) {
  const auto slopes = [&](const std::vector<Point3>& points) {
    return std::array{monomials(triangle, order, points, 0), monomials(triangle, order, points, 1)};
  };
  const auto inside = slopes(reference.nodes3), on_facets = slopes(reference.facet_nodes3);
  for (int m = 1; m < triangle.polynomials(order); ++m) {
    const auto by_chain_rule = [&](int i, int j) {
      return inside[1](i, m) * reference.q_xi(i, j) - inside[0](i, m) * reference.q_eta(i, j);
    };
    std::array<DenseMatrix, triangle.facets> lifts;
    for (int f = 0; f < triangle.facets; ++f)
      lifts[f] = lifting(reference, f, [&, normal = triangle.normal(f)](int k) {
        return on_facets[1](k, m) * normal.x - on_facets[0](k, m) * normal.y;
      });
    DenseMatrix q(reference.node_count(), reference.node_count());
    for (int i = 0; i < q.rows(); ++i)
      for (int j = 0; j < q.rows(); ++j)  // the chain rule gives the skew part, and the facets the rest
        q(i, j) =
            (by_chain_rule(i, j) - by_chain_rule(j, i) + lifts[0](i, j) + lifts[1](i, j) + lifts[2](i, j)) /
            2;
    operators.push_back(q);
    operators.insert(operators.end(), lifts.begin(), lifts.end());
  }
}

}  // namespace

BasisTables::BasisTables(const ReferenceElement& reference, const DenseMatrix& basis, int order)
    : columns(basis.columns()) {
  const Simplex cell{reference.dimension};
  std::vector<DenseMatrix> operators;
  if (cell.is_triangle()) {
    add_triangle_modes(reference, order, operators);
  } else {
    operators = {reference.q_xi, reference.q_eta, reference.q_zeta};
    for (int f = 0; f < cell.facets; ++f)
      operators.push_back(lifting(reference, f, [](int /*k*/) { return 1; }));
  }
  for (DenseMatrix& each : operators) each = times(each, basis);
  operators.insert(operators.begin(), basis);
  entries = static_cast<int>(operators.size());
  for (int i = 0; i < basis.rows(); ++i)
    for (int b = 0; b < columns; ++b)
      for (const DenseMatrix& each : operators) at_nodes.push_back(each(i, b));
  const DenseMatrix traces = times(reference.extrapolation, basis);
  for (int k = 0; k < reference.nodes_per_facet(); ++k)
    for (int b = 0; b < columns; ++b)
      for (int f = 0; f < cell.facets; ++f)
        at_points.push_back(traces(f * reference.nodes_per_facet() + k, b));
}

}  // namespace sbpsat::detail
