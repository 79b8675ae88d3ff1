#pragma once

#include <sbpsat/diffusion.hpp>
#include <sbpsat/methods.hpp>

#include <functional>
#include <string>

namespace sbpsat {

struct SolverOptions {
  SolverMethod method = SolverMethod::automatic;
  Preconditioner preconditioner = Preconditioner::automatic;
  /// On the true residual, relative to the right-hand side. The preconditioned residual, relative to
  /// the solution, must also be within 100 times this.
  double tolerance = 1e-10;
  int max_iterations = 10000;
  int restart = 100;       ///< of GMRES; it allocates a vector for each iteration up to this
  bool transpose = false;  ///< solve with Kᵀ
  double shift = 0;        ///< solve with shift M + K. For M + γK, take 1/γ and divide b by γ.
  /// On a piece of the mesh that floats, the greatest |Σb| / Σ|b| that counts as discretization error.
  /// With 0 it follows from the number of elements: docs/method.md has the rule.
  double max_imbalance = 0;
  /// Called after each iteration with its number and the estimated relative residual.
  std::function<void(int, double)> monitor;
};

struct SolverReport {
  int iterations = 0;
  double residual = 0;    ///< the true one, relative to the right-hand side
  bool at_floor = false;  ///< round-off put the tolerance out of reach
  double imbalance = 0;   ///< the greatest that was removed from the load of a floating piece
  std::vector<std::string> warnings;
  int linear_solves = 1;  ///< more for a nonlinear problem; `iterations` is their sum
};

/// Solves K u = b, matrix-free, and keeps its preconditioner for the next b.
///
/// A piece of the mesh floats if it has no Dirichlet or Robin facet, no reaction and no shift. There the
/// solution has zero mean. All functions are collective, may allocate, and wait for `exec`.
class Solver {
 public:
  /// Throws InputError for bad options, and for CG with a nonsymmetric SAT.
  Solver(const ExecutionSpace& exec, const Diffusion& diffusion, const SolverOptions& options = {});

  /// Starts from the u that it is given, which must not be b. The preconditioner is rebuilt if λ has changed.
  /// Throws RunError if it does not converge, breaks down, finds the operator indefinite, or b is not finite;
  /// and InputError if b does not balance on a floating piece.
  SolverReport solve(const ExecutionSpace& exec, Input b, Output u);

  /// These keep the preconditioner, unless the power of 4 that is nearest to the shift changes.
  void set_shift(double shift);
  void set_transpose(bool transpose);
  void set_tolerance(double tolerance);
  /// Takes other options, and another operator on the same Space, for which multigrid keeps its numbering and
  /// its memory. It throws as the constructor does.
  void reset(const ExecutionSpace& exec, const Diffusion& diffusion, const SolverOptions& options);

  /// z = B r, where B is the preconditioner, for a solver of your own. z must not be r.
  void precondition(const ExecutionSpace& exec, Input r, Output z);

 private:
  struct State;
  std::shared_ptr<State> state_;
};

/// One solve, with its set-up.
inline SolverReport solve(const ExecutionSpace& exec, const Diffusion& diffusion, Input b, Output u,
                          const SolverOptions& options = {}) {
  return Solver(exec, diffusion, options).solve(exec, b, u);
}

}  // namespace sbpsat
