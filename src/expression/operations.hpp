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
  constant, x, y, t, nx, ny,
  cached, uniform,  // in a program: a value stored for each point, and one that the host supplies
  add, subtract, multiply, divide, negate, less, less_equal, equal, select, min, max,
#define SBPSAT_NAME(name) name,
  SBPSAT_UNARY_FUNCTIONS(SBPSAT_NAME) SBPSAT_BINARY_FUNCTIONS(SBPSAT_NAME)
#undef SBPSAT_NAME
};

static SBPSAT_HOST_DEVICE double compute(Op op, double a, double b, double c) {
  switch (op) {
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::negate: return -a;
    case Op::less: return a < b ? 1 : 0;
    case Op::less_equal: return a <= b ? 1 : 0;
    case Op::equal: return a == b ? 1 : 0;
    case Op::select: return a != 0 ? b : c;
    case Op::min: return b < a || b != b ? b : a;  // unlike fmin, these pass a NaN on
    case Op::max: return b > a || b != b ? b : a;
#define SBPSAT_UNARY(name) case Op::name: return ::name(a);
#define SBPSAT_BINARY(name) case Op::name: return ::name(a, b);
    SBPSAT_UNARY_FUNCTIONS(SBPSAT_UNARY) SBPSAT_BINARY_FUNCTIONS(SBPSAT_BINARY)
#undef SBPSAT_UNARY
#undef SBPSAT_BINARY
    default: return 0;
  }
}
// clang-format on

}  // namespace sbpsat::expression
