#pragma once

#include <sbpsat/analysis/matrices.hpp>

#include <memory>

namespace sbpsat::detail {

/// Sparse LDLᵀ for a symmetric matrix, and LU for any other.
class Factorization {
 public:
  explicit Factorization(const analysis::SparseMatrix& matrix);

  /// To working precision, once the matrix is scaled to a unit diagonal.
  bool is_singular() const;
  bool is_positive_definite() const;
  Eigen::VectorXd solve(const Eigen::VectorXd& b, bool transpose = false) const;

 private:
  struct Factors;
  std::shared_ptr<Factors> factors_;
};

bool is_symmetric(const analysis::SparseMatrix& matrix);

}  // namespace sbpsat::detail
