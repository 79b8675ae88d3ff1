#pragma once

#include <sbpsat/communicator.hpp>
#include <sbpsat/types.hpp>

#include <functional>

#include "support/sparse_rows.hpp"

namespace sbpsat::detail {

/// Replaces a right-hand side, on the host, by the solution or a fixed linear approximation of it.
using CoarseSolver = std::function<void(std::vector<double>&)>;

/// Eigen's sparse Cholesky, for matrices that all have one pattern.
class SparseCholesky {
 public:
  /// It finds the ordering.
  explicit SparseCholesky(const SparseRows& pattern);

  double operations() const;  ///< of a factorization
  /// The solvers that it gave before then solve this matrix too. Throws RunError if that is not positive
  /// definite.
  CoarseSolver factorize(const SparseRows& matrix) const;

 private:
  struct Factor;
  std::shared_ptr<Factor> factor_;
};

/// hypre's BoomerAMG, for the sum of the ranks' matrices. Only the entries that a rank owns are read and
/// solved for; it sets the others to zero.
CoarseSolver amg_solver(const Communicator& ranks, const SparseRows& matrix,
                        const std::vector<GlobalIndex>& numbers, const std::vector<double>& owned,
                        int dimension);

}  // namespace sbpsat::detail
