#include "reference/mapping_modes.hpp"

#include "reference/wide_matrix.hpp"

namespace sbpsat::detail {

MappingModes mapping_modes(const ReferenceElement& element) {
  const int degree = element.degree + 1, count = polynomial_count(degree) - 1;
  const int nodes = element.node_count(), per_facet = element.nodes_per_facet();
  const DenseMatrix xi = monomials(degree, element.nodes, Derivative::xi),
                    eta = monomials(degree, element.nodes, Derivative::eta);
  const DenseMatrix facet_xi = monomials(degree, element.facet_nodes, Derivative::xi);
  const DenseMatrix facet_eta = monomials(degree, element.facet_nodes, Derivative::eta);
  MappingModes modes{{}, DenseMatrix(3 * per_facet, count)};
  for (int m = 0; m < count; ++m) {
    for (int k = 0; k < 3 * per_facet; ++k) {
      const Point tangent = reference_tangents[k / per_facet];
      modes.tangents(k, m) = element.facet_weights[k % per_facet] *
                             (tangent.x * facet_xi(k, m + 1) + tangent.y * facet_eta(k, m + 1));
    }
    const auto chain_rule = [&](int i, int j) {
      return eta(i, m + 1) * element.q_xi(i, j) - xi(i, m + 1) * element.q_eta(i, j);
    };
    DenseMatrix& matrix = modes.matrices.emplace_back(nodes, nodes);
    for (int i = 0; i < nodes; ++i)
      for (int j = 0; j < nodes; ++j) {
        long double twice = chain_rule(i, j) - chain_rule(j, i);
        for (int k = 0; k < 3 * per_facet; ++k)
          twice += element.extrapolation(k, i) * modes.tangents(k, m) * element.extrapolation(k, j);
        matrix(i, j) = static_cast<double>(twice / 2);
      }
  }
  return modes;
}

DenseMatrix orthonormal_basis(const ReferenceElement& element) {
  WideMatrix basis = wide_monomials(element.degree, element.nodes);
  const auto product = [&](Eigen::Index a, Eigen::Index b) {
    long double sum = 0;
    for (int i = 0; i < element.node_count(); ++i) sum += element.weights[i] * basis(i, a) * basis(i, b);
    return sum;
  };
  for (Eigen::Index mode = 0; mode < basis.cols(); ++mode) {
    for (Eigen::Index lower = 0; lower < mode; ++lower)
      basis.col(mode) -= product(mode, lower) * basis.col(lower);
    basis.col(mode) /= std::sqrt(product(mode, mode));
  }
  return narrow(basis);
}

}  // namespace sbpsat::detail
