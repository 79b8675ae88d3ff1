#pragma once

#include "solvers/multigrid/multigrid.hpp"
#include "support/algebra.hpp"

namespace sbpsat::detail {

/// Multigrid for shift M + K, with all that it needs, for an operator that serves nothing else.
struct OwnMultigrid {
  Operator op;
  double shift;
  FloatingPieces floating;
  Vector inverse_diagonal;
  Multigrid cycle;

  OwnMultigrid(const ExecutionSpace& exec, const Diffusion& diffusion, double of_mass,
               Multigrid::Effort effort)
      : op(diffusion),
        shift(of_mass),
        floating(shift == 0 ? FloatingPieces(exec, op) : FloatingPieces()),
        inverse_diagonal(op.vector(exec, "sbpsat::Solver::inverse_diagonal")),
        cycle(exec, op, shift, floating, inverse_diagonal, effort) {
    reciprocal(exec, inverse_diagonal, inverse_diagonal);
  }
};

}  // namespace sbpsat::detail
