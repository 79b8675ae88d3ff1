// The host path, in the target sbpsat::analysis. It works on one rank, and throws InputError on several.
#pragma once

#include <sbpsat/analysis/matrices.hpp>
#include <sbpsat/solver.hpp>

#include <KokkosSparse_CrsMatrix.hpp>

namespace sbpsat::analysis {

/// Assembles K block by block from the paper's T matrices, without the kernels, in time and memory that
/// are linear in the mesh. Exact zeros are left out. Waits for `exec`.
Matrices assemble(const ExecutionSpace& exec, const Diffusion& diffusion);

using CrsMatrix =
    KokkosSparse::CrsMatrix<Scalar, int, Kokkos::Device<ExecutionSpace, MemorySpace>, void, int>;

/// A square matrix in the order of the space's vectors, with empty rows for their padding. Waits for `exec`.
CrsMatrix to_crs(const ExecutionSpace& exec, const Space& space, const SparseMatrix& matrix);

/// Factors shift M + K with Eigen, and solves as Solver does, with the factors as its preconditioner.
/// It takes any SAT. Of the options it ignores the method and the preconditioner. It keeps the matrix of the
/// λ that it was made with, so make a new one after set_diffusivity(). Its functions allocate, and wait for
/// `exec`.
class DirectSolver {
 public:
  /// Throws RunError if the matrix is singular, other than by the constants on a floating piece.
  DirectSolver(const ExecutionSpace& exec, const Diffusion& diffusion, const SolverOptions& options = {});

  SolverReport solve(const ExecutionSpace& exec, Input b, Output u);
  void set_transpose(bool transpose);

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace sbpsat::analysis
