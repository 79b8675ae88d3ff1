#include <Eigen/SparseCholesky>

#include "solvers/multigrid/coarse_solver.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {

CoarseSolver cholesky_solver(const SparseRows& matrix) {
  using Sparse = Eigen::SparseMatrix<double>;
  // Changing the storage order sorts the indices.
  const Sparse sorted = Eigen::Map<const Eigen::SparseMatrix<double, Eigen::RowMajor>>(
      matrix.rows(), matrix.columns, matrix.starts.back(), matrix.starts.data(), matrix.indices.data(),
      matrix.values.data());
  const auto factor = std::make_shared<Eigen::SimplicialLLT<Sparse>>(sorted);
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
