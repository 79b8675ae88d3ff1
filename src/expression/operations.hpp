// The operations of an expression, and their values: the same on the host and in a kernel.
#pragma once

#include <cmath>
#include <cstdint>

#ifdef KOKKOS_INLINE_FUNCTION
#define SBPSAT_HOST_DEVICE KOKKOS_INLINE_FUNCTION
#else
#define SBPSAT_HOST_DEVICE inline
#endif

// clang-format off
#define SBPSAT_UNARY_FUNCTIONS(X) \
  X(sin) X(cos) X(tan) X(asin) X(acos) X(atan) X(sinh) X(cosh) X(tanh) X(asinh) X(acosh) X(atanh) X(exp) X(exp2) \
  X(expm1) X(log) X(log2) X(log10) X(log1p) X(sqrt) X(cbrt) X(fabs) X(floor) X(ceil) X(round) X(trunc) X(erf) \
  X(erfc) X(tgamma) X(lgamma)
#define SBPSAT_BINARY_FUNCTIONS(X) X(pow) X(atan2) X(hypot) X(fmod) X(copysign)

namespace sbpsat::expression {

enum class Op : std::uint8_t {
  constant, x, y, z, t, nx, ny, nz, u,
  field,  // one of several; its value says which. u is then the field whose equation it is in.
  nodal,  // an array over the nodes; its value says which
  piecewise,  // of one argument; its value says which function
  cached, uniform,  // in a program: a value stored for each point, and one that the host supplies
  store,  // in a program: its argument is one of the results
  add, subtract, multiply, divide, negate, less, less_equal, equal, select, min, max,
#define SBPSAT_NAME(name) name,
  SBPSAT_UNARY_FUNCTIONS(SBPSAT_NAME) SBPSAT_BINARY_FUNCTIONS(SBPSAT_NAME)
#undef SBPSAT_NAME
};

/// out[i] = op(a[i], b[i], c[i]) for each i below `count`. `out` may be one of the others.
template <class Number>
static SBPSAT_HOST_DEVICE void compute(Op op, int count, const Number* a, const Number* b, const Number* c, Number* out) {
#define SBPSAT_CASE(name, value) case Op::name: for (int i = 0; i < count; ++i) out[i] = (value); break;
#define SBPSAT_UNARY(name) SBPSAT_CASE(name, std::name(a[i]))
#define SBPSAT_BINARY(name) SBPSAT_CASE(name, std::name(a[i], b[i]))
  switch (op) {
    SBPSAT_CASE(add, a[i] + b[i])
    SBPSAT_CASE(subtract, a[i] - b[i])
    SBPSAT_CASE(multiply, a[i] * b[i])
    SBPSAT_CASE(divide, a[i] / b[i])
    SBPSAT_CASE(negate, -a[i])
    SBPSAT_CASE(less, a[i] < b[i] ? 1 : 0)
    SBPSAT_CASE(less_equal, a[i] <= b[i] ? 1 : 0)
    SBPSAT_CASE(equal, a[i] == b[i] ? 1 : 0)
    SBPSAT_CASE(select, a[i] != 0 ? b[i] : c[i])
    SBPSAT_CASE(min, b[i] < a[i] || b[i] != b[i] ? b[i] : a[i])  // unlike fmin, these pass a NaN on
    SBPSAT_CASE(max, b[i] > a[i] || b[i] != b[i] ? b[i] : a[i])
    SBPSAT_UNARY_FUNCTIONS(SBPSAT_UNARY) SBPSAT_BINARY_FUNCTIONS(SBPSAT_BINARY)
    default: break;
  }
#undef SBPSAT_CASE
#undef SBPSAT_UNARY
#undef SBPSAT_BINARY
}
// clang-format on

}  // namespace sbpsat::expression
