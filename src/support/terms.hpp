#pragma once

#include <sbpsat/error.hpp>
#include <sbpsat/views.hpp>

namespace sbpsat::detail {

/// Σ factor × vector.
template <class Number>
struct TermsOf {
  static constexpr int capacity = 24;
  int count = 0;
  Number factors[capacity] = {};
  const Number* vectors[capacity] = {};

  /// Skips an empty vector; and a zero factor, so that its vector may hold anything.
  TermsOf& add(Number factor, Span<const Number> vector) {
    if (factor == 0 || vector.empty()) return *this;
    if (count == capacity) throw RunError("a linear combination has too many terms");
    factors[count] = factor;
    vectors[count++] = vector.data();
    return *this;
  }
};
using Terms = TermsOf<Scalar>;

}  // namespace sbpsat::detail
