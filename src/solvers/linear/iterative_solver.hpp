#pragma once

#include <sbpsat/solver.hpp>

#include "solvers/basis.hpp"
#include "solvers/floating.hpp"
#include "solvers/linear/iteration.hpp"

namespace sbpsat::detail {

struct LinearSystem : Preconditioned {
  ConstVector inverse_diagonal;
  const FloatingPieces* floating = nullptr;
};

/// CG or GMRES, restarted from the true residual until that passes, or reaches the floor that round-off sets.
class IterativeSolver {
 public:
  IterativeSolver(const ExecutionSpace& exec, const Space& space);
  SolverReport solve(const ExecutionSpace& exec, const LinearSystem& system, bool use_cg,
                     const SolverOptions& options, Input b, Output x);

 private:
  /// One solve: where it stands, and how far it has to go.
  struct Run : Iteration {
    const SolverOptions& options;
    double b_norm = 0;
    double target = 0;  ///< for this cycle's estimates
    int iterations = 0;
    double first_residual = 0;
    /// How many times its correction the error may be: the condition number that the rate so far implies.
    double amplification = 1;

    double dot(Input a, Input b) const;
    double residual() const { return std::sqrt(sums.rr) / b_norm; }
    double correction() const { return sums.zz == 0 ? 0 : std::sqrt(sums.zz / sums.xx); }
    /// The relative error, by a multigrid cycle. Other preconditioners tell only its scale.
    double error() const { return amplification * correction(); }
    double worst() const { return std::max(residual(), error() / 100); }
    void require_finite() const;
    void count(double estimate);
  };

  /// b is `scale` times the caller's.
  SolverReport iterate(const ExecutionSpace& exec, const LinearSystem& system, bool use_cg,
                       const SolverOptions& options, Input b, Output x, double scale = 1);
  static void conjugate_gradients(Run& run);
  void gmres(Run& run, Input inverse_diagonal);

  Space space_;
  IterationVectors work_;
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
