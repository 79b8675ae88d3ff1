#pragma once

#include "operator/diffusion_data.hpp"

namespace sbpsat::detail {

/// The Chebyshev iteration x' = x + momentum (x - x_before) + gain B (b - A x), which damps the eigenvalues
/// of BA between bound / range and bound.
struct ChebyshevStep {
  double momentum, gain;
};
std::vector<ChebyshevStep> chebyshev_steps(int count, double bound, double range);

/// Chebyshev smoothing with the inverses of the operator's element blocks. Each step is one apply.
class BlockSmoother {
 public:
  /// Also gives the operator's diagonal. Throws RunError if a block is indefinite.
  BlockSmoother(const ExecutionSpace& exec, DiffusionData& op, const ShiftedOperator& matrix,
                const Vector& diagonal);

  /// Improves x, or starts from zero. The result is in x, which may have changed places with `spare`.
  void smooth(const ExecutionSpace& exec, const Vector& b, bool from_zero, Vector& x, Vector& spare) const;

 private:
  void solve_blocks(const ExecutionSpace& exec, double factor, const Vector& in, const Vector& out) const;

  DiffusionData& op_;
  ShiftedOperator matrix_;
  Array<const float> factors_;
  std::vector<ChebyshevStep> steps_;
};

}  // namespace sbpsat::detail
