#pragma once

#include <functional>

#include "operator/operator.hpp"

namespace sbpsat::detail {

/// A symmetric A and a symmetric positive definite B.
struct Pencil {
  std::function<void(double, const Vector&, double, const Vector&)> apply;  ///< (a, x, b, y): y = a A x + b y
  std::function<void(const Vector&, const Vector&)> precondition;           ///< (x, y): y = B x
  std::function<double(const Vector&, const Vector&)> dot;
};

/// The greatest eigenvalue of BA after some Lanczos steps: a lower bound. It overwrites `start`.
double largest_eigenvalue(const ExecutionSpace& exec, const Pencil& pencil, const Vector& start, int steps);

/// A number in [-1, 1] that looks random, and depends on the key alone.
KOKKOS_INLINE_FUNCTION double noise(std::uint64_t key) {
  for (int round = 0; round < 3; ++round) key = (key ^ key >> 31U) * 0x9e3779b97f4a7c15U + 1;
  return static_cast<double>(key >> 11U) / 0x1p52 - 1;
}

/// √scale × noise at each node. It does not depend on the layout or the partition.
Vector noise_vector(const ExecutionSpace& exec, const Operator& op, Input scale);

}  // namespace sbpsat::detail
