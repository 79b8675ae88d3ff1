#pragma once

#include <sbpsat/nonlinear.hpp>

namespace sbpsat {

/// The adjoint of a steady problem at its solution u: Jᵀψ = ∂I/∂u, where J is the Jacobian of K(u) u - b(u).
///
/// `gradient` is ∂I/∂u at a fixed λ, as functional_gradient() gives it after Nonlinear::update(). Where I has
/// a flux through Dirichlet facets, give its boundary `weights` too, and the part that comes through λ(u) is
/// added. Those and the values are optional.
///
/// It improves the ψ that it is given, by GMRES with multigrid, until the residual has fallen by the
/// tolerance. The laws' slopes are central differences. The numbers that sipg, nipg and br2-weighted take
/// from λ count as fixed, which changes Jᵀ by the order of the discretization's error. It is collective,
/// allocates, and waits.
SolverReport solve_adjoint(const ExecutionSpace& exec, const Nonlinear& problem, Input u,
                           Input boundary_values, Input gradient, Input weights, Output psi,
                           const SolverOptions& options = {});

}  // namespace sbpsat
