#pragma once

#include "solvers/lanczos.hpp"
#include "solvers/multigrid/seams.hpp"
#include "solvers/multigrid/stacks.hpp"

namespace sbpsat::detail {

/// So many Chebyshev steps, which damp the eigenvalues of BA from a bound down to bound / range.
struct Smoothing {
  int count;
  double range;
};

/// x' = x + momentum (x - x_before) + gain B (b - A x)
struct ChebyshevStep {
  double momentum, gain;
};
std::vector<ChebyshevStep> chebyshev_steps(Smoothing smoothing, double bound);
/// That bound. It overwrites `start`.
double smoothing_bound(const ExecutionSpace& exec, const Pencil& pencil, const Vector& start);

/// Chebyshev smoothing of shift M + K, in its symmetric form, with the inverses of its element blocks. Each
/// step is one apply.
class BlockSmoother {
 public:
  /// Also gives the operator's diagonal. Throws RunError if a block is indefinite. Each operator must have
  /// the space and the contacts of the first.
  void set_values(const ExecutionSpace& exec, const Operator& op, double shift, Smoothing smoothing,
                  const ContactSurvey& contacts, const ShapeSurvey& shapes, const Vector& diagonal);
  void release() { op_.reset(); }

  /// Improves x, or starts from zero. The result is in x, which may have changed places with `spare`.
  void smooth(const ExecutionSpace& exec, const Vector& b, bool from_zero, Vector& x, Vector& spare) const;

  bool has_stacks() const { return stacks_.has_value(); }

 private:
  /// z = B r
  void precondition(const ExecutionSpace& exec, Input r, Output z) const;

  std::optional<Operator> op_;
  double shift_ = 0;
  BlockInverse blocks_;
  std::unique_ptr<Seams> seams_;
  bool uses_seams_ = false;
  std::optional<Bands> stacks_;
  Vector residual_, correction_;  // with seams or stacks, which cannot be fused
  std::vector<ChebyshevStep> steps_;
};

}  // namespace sbpsat::detail
