#pragma once

namespace sbpsat::detail {

/// Σ factor × vector.
struct Terms {
  static constexpr int capacity = 24;
  int count = 0;
  double factors[capacity] = {};
  const double* vectors[capacity] = {};

  /// Skips a zero factor, so that its vector may hold anything.
  Terms& add(double factor, const double* vector) {
    if (factor == 0 || vector == nullptr) return *this;
    factors[count] = factor;
    vectors[count++] = vector;
    return *this;
  }
};

}  // namespace sbpsat::detail
