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
  TermsOf& add(double factor, Span<const Number> vector) {
    if (factor == 0 || vector.empty()) return *this;
    if (count == capacity) throw RunError("a linear combination has too many terms");
    factors[count] = static_cast<Number>(factor);
    vectors[count++] = vector.data();
    return *this;
  }
  /// The same, of each vector from this entry on.
  TermsOf part(std::size_t first) const {
    TermsOf rest = *this;
    for (int t = 0; t < count; ++t) rest.vectors[t] += first;
    return rest;
  }
};
using Terms = TermsOf<Scalar>;

}  // namespace sbpsat::detail
