#include <Eigen/SparseCholesky>

#include "solvers/multigrid/coarse_solver.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {

namespace {

using ByColumns = Eigen::SparseMatrix<double>;

struct Cholesky : Eigen::SimplicialLLT<ByColumns> {
  /// Of the factorization, once the pattern is analyzed.
  double operations() const {
    double sum = 0;
    for (Eigen::Index column = 0; column < m_matrix.cols(); ++column)
      sum += std::pow(m_matrix.outerIndexPtr()[column + 1] - m_matrix.outerIndexPtr()[column], 2);
    return sum;
  }
};

}  // namespace

CoarseSolver cholesky_solver(const SparseRows& matrix, double most_operations) {
  // Changing the storage order sorts the indices.
  const ByColumns sorted = Eigen::Map<const Eigen::SparseMatrix<double, Eigen::RowMajor>>(
      matrix.rows(), matrix.columns, matrix.starts.back(), matrix.starts.data(), matrix.indices.data(),
      matrix.values.data());
  const auto factor = std::make_shared<Cholesky>();
  factor->analyzePattern(sorted);
  if (factor->operations() > most_operations) return {};
  factor->factorize(sorted);
  if (factor->info() != Eigen::Success)
    give_up(
        "the operator is indefinite or singular on multigrid's coarsest level. Is the SAT's penalty too "
        "small?");
  return [factor](std::vector<double>& values) {
    Eigen::Map<Eigen::VectorXd> x(values.data(), static_cast<Eigen::Index>(values.size()));
    x = Eigen::VectorXd(factor->solve(x));
  };
}

}  // namespace sbpsat::detail
