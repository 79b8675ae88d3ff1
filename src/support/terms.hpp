#pragma once

#include <sbpsat/error.hpp>
#include <sbpsat/views.hpp>

namespace sbpsat::detail {

/// Σ factor × vector.
struct Terms {
  static constexpr int capacity = 24;
  int count = 0;
  double factors[capacity] = {};
  const double* vectors[capacity] = {};

  /// Skips an empty vector; and a zero factor, so that its vector may hold anything.
  Terms& add(double factor, Input vector) {
    if (factor == 0 || vector.empty()) return *this;
    if (count == capacity) throw RunError("a linear combination has too many terms");
    factors[count] = factor;
    vectors[count++] = vector.data();
    return *this;
  }
};

}  // namespace sbpsat::detail
