// Vector algebra on this rank. Kokkos Kernels does whatever is not fused.
#pragma once

#include <sbpsat/views.hpp>

#include "support/terms.hpp"

namespace sbpsat::detail {

/// A number in [-1, 1] that looks random, and depends on the key alone.
KOKKOS_INLINE_FUNCTION double noise(std::uint64_t key) {
  for (int round = 0; round < 3; ++round) key = (key ^ key >> 31U) * 0x9e3779b97f4a7c15U + 1;
  return static_cast<double>(key >> 11U) / 0x1p52 - 1;
}

double local_dot(const ExecutionSpace& exec, Input x, Input y);
double greatest_magnitude(const ExecutionSpace& exec, Input x);
/// The product with a fixed vector of noise, which tells whether x has changed.
double local_fingerprint(const ExecutionSpace& exec, Input x);
/// A power of two that brings a number of this size near 1; or 1, if its square is far from the ends of the
/// range, or it is zero or not finite.
double rescaling(double magnitude);
/// y = a x + b y
void axpby(const ExecutionSpace& exec, double a, Input x, double b, Output y);
/// out = Σ factor × vector, in one pass. With no terms it is zero. `out` may be among them.
void combine(const ExecutionSpace& exec, const Terms& terms, Output out);
/// The same with sums in single precision, or in double and then rounded.
template <class Number>
void combine_single(const ExecutionSpace& exec, const TermsOf<Number>& terms, Span<float> out);
template <class Number>
void combine(const ExecutionSpace& exec, const TermsOf<Number>& terms, const Array<float>& out) {
  combine_single(exec, terms, out);
}
/// out = x + y, where x may be empty, or `out`.
void add_single(const ExecutionSpace& exec, Input x, Span<const float> y, Output out);
/// Whether numbers up to this size, or all zeros, leave a float room for their products and small parts.
inline bool fits_float(double magnitude) { return magnitude == 0 || (magnitude > 1e-28 && magnitude < 1e28); }
inline void assign(const ExecutionSpace& exec, Input from, Output to) {
  combine(exec, Terms().add(1, from), to);
}
/// y = d x + b y, entry by entry. y may be x.
void multiply(const ExecutionSpace& exec, Input d, Input x, double b, Output y);
/// out = x + constant, in the padding too.
void add_constant(const ExecutionSpace& exec, Input x, double constant, Output out);
/// 1 / x where x is not zero, and zero elsewhere. y may be x.
void reciprocal(const ExecutionSpace& exec, Input x, Output y);

}  // namespace sbpsat::detail
