#include <sbpsat/adjoint.hpp>

#include "operator/adjoint_terms.hpp"
#include "solvers/multigrid/multigrid.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat {

SolverReport solve_adjoint(const ExecutionSpace& exec, const Nonlinear& problem, Input u,
                           Input boundary_values, Input gradient, Input weights, Output psi,
                           const SolverOptions& options) {
  using namespace detail;
  const Space& space = problem.diffusion().space();
  check_options(options);
  space.mesh().communicator().together([&] {
    for (const Input each : {u, gradient, Input(psi)})
      require_size(each.size(), space.size(), "a vector of the adjoint");
    for (const Input each : {boundary_values, weights})
      if (!each.empty()) require_size(each.size(), space.boundary_weights().size(), "the boundary vector");
  });
  const Region region("sbpsat::solve_adjoint");
  NonlinearOperator& laws = problem.data();
  const Linearization frozen = laws.linearized(exec, 0, u, {});
  Multigrid cycle;
  cycle.prepare(exec, Operator(frozen.diffusion), 0);
  const AdjointTerms slopes(exec, laws, u, boundary_values);
  const LinearMap transposed = laws.op.map(exec, Form::transposed, 0);

  const Vector r = laws.op.vector(exec, "sbpsat::adjoint::work"),
               step = laws.op.vector(exec, "sbpsat::adjoint::work");
  transposed(-1, psi, 1, gradient, r);
  slopes.add(exec, -1, psi, weights, r);
  LinearSystem system = cycle.system(exec);
  system.apply = [&](double a, Input x, double b, Input z, Output y) {
    transposed(a, x, b, z, y);
    slopes.add(exec, a, x, {}, y);
  };
  SolverOptions own = options;
  own.max_imbalance = HUGE_VAL;
  SolverReport report = IterativeSolver(exec, space).solve(exec, system, false, own, r, step);
  axpby(exec, 1, step, 1, psi);
  wait_for(exec);
  return report;
}

}  // namespace sbpsat
