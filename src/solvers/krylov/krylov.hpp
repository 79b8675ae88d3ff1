#pragma once

#include <sbpsat/solver.hpp>

#include "solvers/basis.hpp"
#include "solvers/floating.hpp"

namespace sbpsat::detail {

/// A diagonal as a scale times floats, which is half the traffic and as good a preconditioner.
struct ShortDiagonal {
  Array<const float> values;
  double scale = 1;

  ShortDiagonal() = default;
  ShortDiagonal(const ExecutionSpace& exec, const Communicator& ranks, Input diagonal);
};

struct LinearSystem {
  /// (x, b, y): y = b - A x; or y = A x if b is empty.
  std::function<void(Input, Input, Output)> apply;
  /// If it is empty, the preconditioner is the diagonal, or with `is_plain` the identity.
  std::function<void(const Vector&, const Vector&)> precondition;
  bool is_plain = false;
  ConstVector inverse_diagonal;
  ShortDiagonal jacobi;  ///< the same, if that is the preconditioner
  const FloatingPieces* floating = nullptr;
};

/// CG or GMRES, restarted from the true residual until that passes, or reaches the floor that round-off sets.
class Krylov {
 public:
  Krylov(const ExecutionSpace& exec, const Space& space);
  SolverReport solve(const ExecutionSpace& exec, const LinearSystem& system, bool use_cg,
                     const SolverOptions& options, Input b, Output x);

 private:
  struct Run;
  /// b is `scale` times the caller's.
  SolverReport iterate(const ExecutionSpace& exec, const LinearSystem& system, bool use_cg,
                       const SolverOptions& options, Input b, Output x, double scale = 1);
  void conjugate_gradients(Run& run);
  void gmres(Run& run);

  Space space_;
  Vector r_, z_, p_, q_;
  Vector curvature_;  // pᵀAp, on the device
  Basis basis_;
};

/// The condition number with which CG would need so many iterations to reduce the residual by this factor.
double implied_condition(double reduction, double iterations);
/// The error at which a solve that round-off has stopped gives no warning. The penalties put a floor under
/// the residual that rises with the mesh, so the default tolerance is kept only to within a hundred times.
double accepted_at_floor(double tolerance);

/// Throws InputError for options that make no sense.
void check_options(const SolverOptions& options);
/// Otherwise GMRES. Throws InputError if the options ask for CG with a nonsymmetric SAT.
bool uses_cg(const SolverOptions& options, const Diffusion& diffusion);
void warn_if_semidefinite(const Diffusion& diffusion, const SolverOptions& options, SolverReport& report);

}  // namespace sbpsat::detail
