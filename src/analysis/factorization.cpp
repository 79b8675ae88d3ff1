#include "analysis/factorization.hpp"

#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>

namespace sbpsat::detail {

struct Factorization::Factors {
  bool symmetric = false, succeeded = false;
  Eigen::VectorXd scale;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> ldlt;
  Eigen::SparseLU<Eigen::SparseMatrix<double>> lu;
};

bool is_symmetric(const analysis::SparseMatrix& matrix) {
  return (matrix - analysis::SparseMatrix(matrix.transpose())).norm() <= 1e-13 * matrix.norm();
}

Factorization::Factorization(const analysis::SparseMatrix& matrix) : factors_(std::make_shared<Factors>()) {
  Factors& factors = *factors_;
  factors.scale = Eigen::VectorXd(matrix.diagonal()).unaryExpr([](double d) {
    return d == 0 ? 1 : 1 / std::sqrt(std::abs(d));
  });
  const analysis::SparseMatrix scaled = factors.scale.asDiagonal() * matrix * factors.scale.asDiagonal();
  const Eigen::SparseMatrix<double> by_columns = scaled;
  factors.symmetric = is_symmetric(scaled);
  factors.symmetric ? static_cast<void>(factors.ldlt.compute(by_columns)) : factors.lu.compute(by_columns);
  factors.succeeded = (factors.symmetric ? factors.ldlt.info() : factors.lu.info()) == Eigen::Success;
}

bool Factorization::is_singular() const {
  if (!factors_->succeeded) return true;
  // Two steps of inverse iteration find a null vector, if there is one.
  const Eigen::VectorXd& scale = factors_->scale;
  Eigen::VectorXd x = Eigen::VectorXd::NullaryExpr(
      scale.size(), [](Eigen::Index i) { return std::sin(std::pow(static_cast<double>(i) + 1, 1.5)); });
  for (int step = 0; step < 2; ++step)
    x = solve(x.normalized().cwiseQuotient(scale), step == 1).cwiseQuotient(scale);
  return !(x.norm() < 1e14);
}

bool Factorization::is_positive_definite() const {
  return factors_->symmetric && factors_->succeeded && factors_->ldlt.vectorD().minCoeff() > 0;
}

Eigen::VectorXd Factorization::solve(const Eigen::VectorXd& b, bool transpose) const {
  Factors& factors = *factors_;
  const Eigen::VectorXd scaled = b.cwiseProduct(factors.scale);
  Eigen::VectorXd x;
  if (factors.symmetric) {
    x = factors.ldlt.solve(scaled);
  } else if (transpose) {
    x = factors.lu.transpose().solve(scaled);
  } else {
    x = factors.lu.solve(scaled);
  }
  return x.cwiseProduct(factors.scale);
}

}  // namespace sbpsat::detail
