#pragma once

#include <sbpsat/communicator.hpp>
#include <sbpsat/types.hpp>

#include <cmath>
#include <functional>

#include "support/sparse_rows.hpp"

namespace sbpsat::detail {

/// Replaces a right-hand side, on the host, by the solution or a fixed linear approximation of it.
using CoarseSolver = std::function<void(std::vector<double>&)>;

/// Eigen's sparse Cholesky. Throws RunError if the matrix is not positive definite. It is empty if it would
/// take more operations than so many.
CoarseSolver cholesky_solver(const SparseRows& matrix, double most_operations = HUGE_VAL);

#ifdef SBPSAT_ENABLE_MPI
/// hypre's BoomerAMG, for the sum of the ranks' matrices. Only the entries that a rank owns are read and
/// solved for; it sets the others to zero.
CoarseSolver amg_solver(const Communicator& ranks, const SparseRows& matrix,
                        const std::vector<GlobalIndex>& numbers, const std::vector<double>& owned,
                        int dimension);
#endif

}  // namespace sbpsat::detail
