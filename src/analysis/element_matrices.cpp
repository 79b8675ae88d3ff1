#include "analysis/element_matrices.hpp"

#include <Eigen/Eigenvalues>

namespace sbpsat::detail {

using Eigen::MatrixXd;
using Eigen::VectorXd;

MatrixXd to_eigen(const DenseMatrix& matrix) {
  return Eigen::Map<const MatrixXd>(matrix.values().data(), matrix.columns(), matrix.rows()).transpose();
}

ElementMatrices element_matrices(const HostProblem& problem, const ElementGeometry& geometry, int element) {
  const ReferenceElement& reference = problem.reference;
  const int nodes = reference.node_count(), per_facet = reference.nodes_per_facet();
  const MatrixXd r = to_eigen(reference.extrapolation), q_xi = to_eigen(reference.q_xi),
                 q_eta = to_eigen(reference.q_eta);
  ElementMatrices result;

  VectorXd h(nodes), x_xi(nodes), x_eta(nodes), y_xi(nodes), y_eta(nodes), xx(nodes), xy(nodes), yy(nodes);
  double lambda_max = 0;
  for (int i = 0; i < nodes; ++i) {
    const Point xi = geometry.along_xi(element, i), eta = geometry.along_eta(element, i);
    const Tensor lambda = problem.diffusivity[static_cast<std::size_t>(element) * nodes + i];
    h(i) = reference.weights[i] * cross(xi, eta);
    std::tie(x_xi(i), y_xi(i), x_eta(i), y_eta(i)) = std::tie(xi.x, xi.y, eta.x, eta.y);
    std::tie(xx(i), xy(i), yy(i)) = std::tie(lambda.xx, lambda.xy, lambda.yy);
    lambda_max = std::max(lambda_max,
                          (lambda.xx + lambda.yy) / 2 + std::hypot((lambda.xx - lambda.yy) / 2, lambda.xy));
  }
  VectorXd& b = result.facet_weights = VectorXd(r.rows());
  MatrixXd bnx_r(r.rows(), nodes), bny_r(r.rows(), nodes);  // B N_x R and B N_y R
  for (int k = 0; k < r.rows(); ++k) {
    const Point normal = geometry.weighted_normal(element, k);
    b(k) = length(normal);
    bnx_r.row(k) = normal.x * r.row(k);
    bny_r.row(k) = normal.y * r.row(k);
  }

  const auto rows = [](const VectorXd& diagonal, const MatrixXd& matrix) -> MatrixXd {
    return diagonal.asDiagonal() * matrix;
  };
  const auto product = [](const MatrixXd& left, const MatrixXd& right) -> MatrixXd { return left * right; };
  const VectorXd inverse_h = h.cwiseInverse();
  const auto derivative = [&](const MatrixXd& chain_rule, const MatrixXd& bn_r) {  // H⁻¹ (S + E/2)
    return rows(inverse_h, (chain_rule - chain_rule.transpose() + product(r.transpose(), bn_r)) / 2);
  };
  const MatrixXd d_x = derivative(rows(y_eta, q_xi) - rows(y_xi, q_eta), bnx_r),
                 d_y = derivative(rows(x_xi, q_eta) - rows(x_eta, q_xi), bny_r);
  const MatrixXd flux_x = rows(xx, d_x) + rows(xy, d_y), flux_y = rows(xy, d_x) + rows(yy, d_y);
  result.second_derivative = rows(h, product(d_x, flux_x) + product(d_y, flux_y));
  result.normal_derivative = rows(b.cwiseInverse(), product(bnx_r, flux_x) + product(bny_r, flux_y));
  const MatrixXd lift_x = rows(inverse_h, bnx_r.transpose()), lift_y = rows(inverse_h, bny_r.transpose());
  result.lifts = product(bnx_r, rows(xx, lift_x) + rows(xy, lift_y)) +
                 product(bny_r, rows(xy, lift_x) + rows(yy, lift_y));

  const Sat& sat = problem.sat;
  for (int f = 0; f < 3; ++f) {
    const int index = problem.boundary_index[3 * element + f];
    result.length[f] = b.segment(f * per_facet, per_facet).sum();
    result.alpha[f] =
        result.length[f] * (index >= 0 && problem.kinds[index] == Boundary::Kind::dirichlet ? 2 : 1);
    const Point chord = problem.mesh.corner(element, f + 1) - problem.mesh.corner(element, f);
    result.kappa[f] =
        (chord.y * chord.y * h.dot(xx) - 2 * chord.x * chord.y * h.dot(xy) + chord.x * chord.x * h.dot(yy)) /
        h.sum() / dot(chord, chord);
    if (sat.t1.on.scalar == 0 && sat.t1.off.scalar == 0 && sat.dirichlet.scalar == 0) continue;
    const MatrixXd scaled =
        rows(b.segment(f * per_facet, per_facet).cwiseSqrt(), r.middleRows(f * per_facet, per_facet));
    const MatrixXd gram = product(scaled, rows(inverse_h, scaled.transpose()));
    result.tau[f] =
        lambda_max *
        Eigen::SelfAdjointEigenSolver<MatrixXd>(gram, Eigen::EigenvaluesOnly).eigenvalues().maxCoeff();
  }
  const double perimeter = result.alpha[0] + result.alpha[1] + result.alpha[2];
  for (double& alpha : result.alpha) alpha /= perimeter;
  return result;
}

}  // namespace sbpsat::detail
