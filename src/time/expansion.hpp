// The scalar mathematics of a Chebyshev step, on the host.
#pragma once

#include <sbpsat/types.hpp>

namespace sbpsat::detail {

/// Polynomial interpolation at the Chebyshev-Gauss points of (0, 1). None is at an end, so a switch
/// exactly there does no harm.
class TimeNodes {
 public:
  explicit TimeNodes(int count);
  int count() const { return static_cast<int>(nodes_.size()); }
  double node(int j) const { return nodes_[j]; }
  /// The Lagrange polynomials at s.
  void basis(double s, double* values) const;

 private:
  std::vector<double> nodes_, weights_;
};

/// Round-off in a step grows with hρ, and so do the table of coefficients and the work that a stop loses.
inline constexpr double max_chebyshev_stiffness = 1e8;

/// How many terms bring the expansions below within `tolerance`. About √(stiffness ln(1/tolerance)).
int expansion_terms(double stiffness, double tolerance);

/// With z = stiffness (x - 1) / 2 for x in [-1, 1]: the coefficients of T_k(x), a row for each k, of
/// ∫₀¹ exp(z (1 - s)) ℓ_j(s) ds for each time node j, and in the last column those of exp(z).
DenseMatrix expansion(const TimeNodes& nodes, double stiffness, int terms);

}  // namespace sbpsat::detail
