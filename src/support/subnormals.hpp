#pragma once

#if defined(__SSE2__) && !defined(__CUDACC__)
#include <xmmintrin.h>
#define SBPSAT_HAS_SSE
#endif

namespace sbpsat::detail {

/// While it lives, this thread takes numbers below 10⁻³⁸ in single precision for zero. The tail of any front
/// passes through that range, where many x86 CPUs are a hundred times slower.
template <class Number>
class WithoutSubnormals {};

#ifdef SBPSAT_HAS_SSE
template <>
class WithoutSubnormals<float> {
 public:
  WithoutSubnormals() { _mm_setcsr(before_ | flush_results | flush_inputs); }
  WithoutSubnormals(const WithoutSubnormals&) = delete;
  WithoutSubnormals& operator=(const WithoutSubnormals&) = delete;
  ~WithoutSubnormals() { _mm_setcsr(before_); }

 private:
  static constexpr unsigned flush_results = 0x8000, flush_inputs = 0x40;
  const unsigned before_ = _mm_getcsr();
};
#endif

}  // namespace sbpsat::detail
