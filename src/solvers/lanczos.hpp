#pragma once

#include <functional>

#include "operator/operator.hpp"

namespace sbpsat::detail {

/// A symmetric tridiagonal matrix that is not negative definite, as Lanczos's method or CG gives it.
struct Tridiagonal {
  std::vector<double> diagonal, beside;

  double least_eigenvalue() const { return bisect(1); }
  double greatest_eigenvalue() const { return bisect(-1); }

 private:
  /// The last x, from that side, at which sign × (the matrix - x) is positive definite.
  double bisect(double sign) const;
};

/// A symmetric A and a symmetric positive definite B.
struct Pencil {
  LinearMap apply;
  std::function<void(const Vector&, const Vector&)> precondition;  ///< (x, y): y = B x
  std::function<double(const Vector&, const Vector&)> dot;
};

/// The greatest eigenvalue of BA after some Lanczos steps: a lower bound. It overwrites `start`.
double largest_eigenvalue(const ExecutionSpace& exec, const Pencil& pencil, const Vector& start, int steps);

/// √scale × noise at each node. It does not depend on the layout or the partition.
Vector noise_vector(const ExecutionSpace& exec, const Operator& op, Input scale);

}  // namespace sbpsat::detail
