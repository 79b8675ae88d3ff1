#include "analysis/element_matrices.hpp"

#include <Eigen/Eigenvalues>

namespace sbpsat::detail {

using Eigen::MatrixXd;
using Eigen::VectorXd;

MatrixXd to_eigen(const DenseMatrix& matrix) {
  return Eigen::Map<const MatrixXd>(matrix.values().data(), matrix.columns(), matrix.rows()).transpose();
}

namespace {

MatrixXd rows(const VectorXd& diagonal, const MatrixXd& matrix) { return diagonal.asDiagonal() * matrix; }
MatrixXd product(const MatrixXd& left, const MatrixXd& right) { return left * right; }
double greatest_eigenvalue(const MatrixXd& matrix) {
  return Eigen::SelfAdjointEigenSolver<MatrixXd>(matrix, Eigen::EigenvaluesOnly).eigenvalues().maxCoeff();
}

/// An SBP operator in the frame in which an element works: the physical one on a triangle, and the reference
/// one on a tetrahedron.
struct InFrame {
  VectorXd h, b;
  std::array<MatrixXd, 3> derivative, bn_r;  ///< D, and B N R, along each axis
  std::array<std::array<VectorXd, 3>, 3> tensor;

  InFrame(const HostProblem& problem, const ElementGeometry& geometry, int element) {
    const ReferenceElement& reference = problem.reference;
    const Simplex cell = problem.mesh.cell;
    const int nodes = reference.node_count(), per_facet = reference.nodes_per_facet();
    const MatrixXd r = to_eigen(reference.extrapolation);
    constexpr std::array<Point3, 3> axes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    std::vector<Frame> frames;
    h.resize(nodes);
    for (auto& row : tensor) row.fill(h);
    for (int i = 0; i < nodes; ++i) {
      const Frame& frame = frames.emplace_back(geometry.frame(element, i));
      const Tensor3& lambda = problem.diffusivity[static_cast<std::size_t>(element) * nodes + i];
      h(i) = reference.weights[i] * (cell.is_triangle() ? frame.jacobian() : 1);
      for (int a = 0; a < cell.dimension; ++a)
        for (int c = 0; c < cell.dimension; ++c)
          tensor[a][c](i) =
              cell.is_triangle()
                  ? dot(axes[a], lambda * axes[c])
                  : dot(frame.cofactors(axes[a]), lambda * frame.cofactors(axes[c])) / frame.jacobian();
    }
    b.resize(r.rows());
    bn_r.fill(r);
    for (int k = 0; k < r.rows(); ++k) {
      const double unit = reference.facet_weights[k % per_facet];
      const Point3 normal =
          cell.is_triangle() ? geometry.weighted_normal(element, k) : unit * cell.normal(k / per_facet);
      b(k) = cell.is_triangle() ? length(normal) : unit;
      for (int a = 0; a < cell.dimension; ++a) bn_r[a].row(k) *= along(normal, a);
    }
    for (int a = 0; a < cell.dimension; ++a) {
      MatrixXd q = to_eigen(reference.q(a));
      if (cell.is_triangle()) {  // S + E/2, with S from the chain rule
        for (int i = 0; i < nodes; ++i)
          for (int j = 0; j < nodes; ++j)
            q(i, j) = along(frames[i].cofactors({reference.q_xi(i, j), reference.q_eta(i, j), 0}), a);
        q = MatrixXd(q - q.transpose() + product(r.transpose(), bn_r[a])) / 2;
      }
      derivative[a] = rows(h.cwiseInverse(), q);
    }
  }
};

/// τB on all facets.
VectorXd scalar_penalty(const HostProblem& problem, const ElementGeometry& geometry, int element,
                        const InFrame& in) {
  const Simplex cell = problem.mesh.cell;
  const int nodes = problem.reference.node_count(), per_facet = problem.reference.nodes_per_facet();
  const MatrixXd scaled = rows(in.b.cwiseSqrt(), to_eigen(problem.reference.extrapolation));
  double lambda_max = 0;
  for (int i = 0; i < nodes; ++i) {
    const Tensor3& t = problem.diffusivity[static_cast<std::size_t>(element) * nodes + i];
    lambda_max =
        std::max(lambda_max,
                 greatest_eigenvalue(MatrixXd{{t.xx, t.xy, t.xz}, {t.xy, t.yy, t.yz}, {t.xz, t.yz, t.zz}}));
  }
  VectorXd tau = lambda_max * in.b;
  for (int f = 0; f < cell.facets; ++f) {
    double stretch = cell.is_triangle() ? 1 : 0;
    for (int i = 0; i < nodes && !cell.is_triangle(); ++i) {
      const Frame frame = geometry.frame(element, i);
      stretch = std::max(stretch, std::pow(length(frame.cofactors(cell.normal(f))), 2) / frame.jacobian());
    }
    const MatrixXd own = scaled.middleRows(f * per_facet, per_facet);
    tau.segment(f * per_facet, per_facet) *=
        stretch * greatest_eigenvalue(product(own, rows(in.h.cwiseInverse(), own.transpose())));
  }
  return tau;
}

}  // namespace

ElementMatrices element_matrices(const HostProblem& problem, const ElementGeometry& geometry, int element) {
  const Simplex cell = problem.mesh.cell;
  const int nodes = problem.reference.node_count(), per_facet = problem.reference.nodes_per_facet(),
            points = cell.facets * per_facet;
  const InFrame in(problem, geometry, element);
  ElementMatrices result{MatrixXd::Zero(nodes, nodes), MatrixXd::Zero(points, nodes),
                         MatrixXd::Zero(points, points), VectorXd(points), VectorXd::Zero(points)};
  for (int k = 0; k < points; ++k) result.facet_weights(k) = length(geometry.weighted_normal(element, k));
  for (int a = 0; a < cell.dimension; ++a) {
    MatrixXd flux = MatrixXd::Zero(nodes, nodes), lift = MatrixXd::Zero(nodes, points);
    for (int c = 0; c < cell.dimension; ++c) {
      flux += rows(in.tensor[a][c], in.derivative[c]);
      lift += rows(in.tensor[a][c].cwiseQuotient(in.h), in.bn_r[c].transpose());
    }
    result.second_derivative += rows(in.h, product(in.derivative[a], flux));
    result.normal_derivative += rows(result.facet_weights.cwiseInverse(), product(in.bn_r[a], flux));
    result.lifts += product(in.bn_r[a], lift);
  }

  const Sat& sat = problem.sat;
  if (sat.t1.on.scalar != 0 || sat.t1.off.scalar != 0 || sat.dirichlet.scalar != 0)
    result.tau = scalar_penalty(problem, geometry, element, in);
  double whole = 0;
  for (int f = 0; f < cell.facets; ++f) {
    const double size = result.facet_weights.segment(f * per_facet, per_facet).sum();
    result.length[f] = cell.is_triangle() ? size : std::sqrt(size);
    whole += result.alpha[f] =
        size * (problem.facets.is(FacetKind::dirichlet, cell.facet_of(element, f)) ? 2 : 1);
    if (!sat.weighted) continue;
    const Point3 normal = unit(problem.mesh.chord_normal(element, f));
    double measure = 0;
    for (int i = 0; i < nodes; ++i) {
      const double weight = geometry.weight(element, i);
      result.kappa[f] +=
          weight * dot(normal, problem.diffusivity[static_cast<std::size_t>(element) * nodes + i] * normal);
      measure += weight;
    }
    result.kappa[f] /= measure;
  }
  for (double& alpha : result.alpha) alpha /= whole;
  return result;
}

}  // namespace sbpsat::detail
