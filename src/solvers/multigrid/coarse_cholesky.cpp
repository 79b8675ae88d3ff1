#include <Eigen/SparseCholesky>

#include "solvers/multigrid/coarse_solver.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

using ByColumns = Eigen::SparseMatrix<double>;

/// Changing the storage order sorts the indices.
ByColumns by_columns(const SparseRows& matrix) {
  return Eigen::Map<const Eigen::SparseMatrix<double, Eigen::RowMajor>>(
      matrix.rows(), matrix.columns, matrix.starts.back(), matrix.starts.data(), matrix.indices.data(),
      matrix.values.data());
}

}  // namespace

struct SparseCholesky::Factor : Eigen::SimplicialLLT<ByColumns> {
  double operations() const {
    double sum = 0;
    for (Eigen::Index column = 0; column < m_matrix.cols(); ++column)
      sum += std::pow(m_matrix.outerIndexPtr()[column + 1] - m_matrix.outerIndexPtr()[column], 2);
    return sum;
  }
};

SparseCholesky::SparseCholesky(const SparseRows& pattern) : factor_(std::make_shared<Factor>()) {
  factor_->analyzePattern(by_columns(pattern));
}

double SparseCholesky::operations() const { return factor_->operations(); }

CoarseSolver SparseCholesky::factorize(const SparseRows& matrix) const {
  factor_->factorize(by_columns(matrix));
  if (factor_->info() != Eigen::Success)
    give_up(
        "the operator is indefinite or singular on multigrid's coarsest level. Is the SAT's penalty too "
        "small?");
  return [factor = factor_](std::vector<double>& values) {
    Eigen::Map<Eigen::VectorXd> x(values.data(), static_cast<Eigen::Index>(values.size()));
    x = Eigen::VectorXd(factor->solve(x));
  };
}

}  // namespace sbpsat::detail
