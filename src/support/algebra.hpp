// Vector algebra on this rank. Kokkos Kernels does whatever is not fused.
#pragma once

#include <sbpsat/views.hpp>

#include "support/terms.hpp"

namespace sbpsat::detail {

double local_dot(const ExecutionSpace& exec, Input x, Input y);
double greatest_magnitude(const ExecutionSpace& exec, Input x);
/// A power of two that brings a number of this size near 1; or 1, if its square is far from the ends of the
/// range, or it is zero or not finite.
double rescaling(double magnitude);
/// y = a x + b y
void axpby(const ExecutionSpace& exec, double a, Input x, double b, Output y);
/// out = Σ factor × vector, in one pass. With no terms it is zero. `out` may be among them.
void combine(const ExecutionSpace& exec, const Terms& terms, Output out);
inline void assign(const ExecutionSpace& exec, Input from, Output to) {
  combine(exec, Terms().add(1, from), to);
}
/// y = d x + b y, entry by entry. y may be x.
void multiply(const ExecutionSpace& exec, Input d, Input x, double b, Output y);
/// 1 / x where x is not zero, and zero elsewhere. y may be x.
void reciprocal(const ExecutionSpace& exec, Input x, Output y);

}  // namespace sbpsat::detail
