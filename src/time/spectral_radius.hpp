#pragma once

#include <sbpsat/time.hpp>

namespace sbpsat::detail {

/// Lanczos's estimate is a lower bound. After 30 steps from a random start, the chance that it is short by
/// more than this is below 1e-3 for any spectrum of 10⁷ eigenvalues.
inline constexpr double spectral_margin = 1.08;

/// The estimate with that margin. Throws RunError if it is not finite.
double bound_spectral_radius(const ExecutionSpace& exec, const Diffusion& diffusion);

/// Lanczos on M⁻¹K, or on M⁻¹KᵀM⁻¹K, from M⁻¹ `start`, which it overwrites.
double lanczos_radius(const ExecutionSpace& exec, const Diffusion& diffusion, const Vector& start, int steps);

}  // namespace sbpsat::detail
