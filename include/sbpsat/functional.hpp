#pragma once

#include <sbpsat/diffusion.hpp>

namespace sbpsat {

/// The weights of I(u) = ∫ G u - ∫_D ψ_D n·λ∇u + ∫_N ψ_N u. Each may be empty, for zero.
struct FunctionalWeights {
  Input volume;    ///< G
  Input boundary;  ///< a boundary vector: ψ_D on Dirichlet facets, and ψ_N on Neumann and Robin facets
};

/// The paper's discrete functional, with the correction that makes it superconvergent. The boundary values
/// are those of the problem, and optional. It allocates, waits for `exec`, and is collective.
Scalar functional(const ExecutionSpace& exec, const Diffusion& diffusion, const FunctionalWeights& weights,
                  Input u, Input boundary_values);

/// ∂I/∂u. The adjoint solves Kᵀψ = ∂I/∂u: see SolverOptions::transpose. It only queues kernels.
/// `gradient` must not be one of the weights.
void functional_gradient(const ExecutionSpace& exec, const Diffusion& diffusion,
                         const FunctionalWeights& weights, Output gradient);

}  // namespace sbpsat
