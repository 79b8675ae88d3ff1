// One element to a lane. Arrays are stored [block][row][lane], and a Real holds one row of a block:
// all of its lanes on a CPU, and this thread's lane on a GPU.
#pragma once

#include "support/backend.hpp"

#if defined(__AVX2__) && !defined(__CUDACC__)
#include <immintrin.h>
#endif

namespace sbpsat::kernels {

/// A thread for each element.
struct ThreadLanes {
  using Real = double;
  static constexpr int width = detail::warp_width;
  static constexpr bool simd = false;
  static constexpr int accumulators = 32;
  /// A GPU keeps an array in registers only if every index is a constant.
  static constexpr bool unroll_all = !detail::on_host;

  static SBPSAT_INLINE Real load(const double* from) { return *from; }
  static SBPSAT_INLINE Real load(const float* from) { return *from; }
  static SBPSAT_INLINE void store(double* to, Real value) { *to = value; }
  static SBPSAT_INLINE Real held(Real value) { return value; }
  template <class T>
  static SBPSAT_INLINE T* in_memory(T* array) {
    return array;
  }
  static SBPSAT_INLINE int offsets(const int* from) { return *from; }
  static SBPSAT_INLINE Real gather(const double* base, int offset) { return base[offset]; }
};

#ifndef __CUDACC__
/// A SIMD lane for each element, with the vector extension of GCC and Clang.
struct SimdLanes {
#if defined(__AVX512F__)
  static constexpr int width = 8;
  static constexpr int accumulators = 28;
#elif defined(__AVX__)
  static constexpr int width = 4;
  static constexpr int accumulators = 12;
#else
  static constexpr int width = 2;
  static constexpr int accumulators = 12;
#endif
  static constexpr bool simd = true;
  /// Unrolled products would overflow the cache of decoded instructions.
  static constexpr bool unroll_all = false;

  using Real = double __attribute__((vector_size(8 * width)));
  using Index = int __attribute__((vector_size(4 * width)));
  struct Offsets {
    std::ptrdiff_t lanes[width];
  };

  // A caller's unmanaged View need not be aligned.
  // NOLINTBEGIN(modernize-use-using): only a typedef can lower the alignment
  typedef double Unaligned __attribute__((vector_size(8 * width), aligned(8)));
  typedef float UnalignedFloat __attribute__((vector_size(4 * width), aligned(4)));
  // NOLINTEND(modernize-use-using)

  static SBPSAT_INLINE Real load(const double* from) { return *reinterpret_cast<const Unaligned*>(from); }
  static SBPSAT_INLINE void store(double* to, Real value) { *reinterpret_cast<Unaligned*>(to) = value; }
  static SBPSAT_INLINE Index load(const int* from) { return *reinterpret_cast<const Index*>(from); }
  static SBPSAT_INLINE Real load(const float* from) {
#if defined(__AVX512F__)
    return _mm512_maskz_cvtps_pd(0xFF, _mm256_loadu_ps(from));
#else
    return __builtin_convertvector(*reinterpret_cast<const UnalignedFloat*>(from), Real);
#endif
  }

  /// The value, kept in a register. GCC would otherwise load it again for each use, and loads are the limit.
  static SBPSAT_INLINE Real held(Real value) {
#ifdef __x86_64__
    asm("" : "+v"(value));
#endif
    return value;
  }

  /// An array that is too large for the registers. GCC would otherwise store a second copy of it in each
  /// turn.
  template <class T>
  static SBPSAT_INLINE T* in_memory(T* array) {
    asm volatile("" : "+r"(array));
    return array;
  }

  static SBPSAT_INLINE Offsets offsets(const int* from) {
    Offsets at;
    SBPSAT_UNROLL
    for (int lane = 0; lane < width; ++lane) at.lanes[lane] = from[lane];
    return at;
  }
  static SBPSAT_INLINE Real choose(Index condition, Real yes, Real no) {
    return __builtin_convertvector(condition, Real) != 0 ? yes : no;
  }

  /// With plain loads: on the many Intel CPUs whose microcode mitigates Downfall, the gather instruction is
  /// five times slower, and elsewhere it gains little.
  static SBPSAT_INLINE Real gather(const double* base, const Offsets& at) {
#if defined(__AVX512F__)
    __m512d value = _mm512_set1_pd(base[at.lanes[0]]);
    SBPSAT_UNROLL
    for (int lane = 1; lane < width; ++lane)
      value = _mm512_mask_broadcastsd_pd(value, 0xFF << lane, _mm_load_sd(base + at.lanes[lane]));
    return value;
#elif defined(__AVX__)
    return Real{base[at.lanes[0]], base[at.lanes[1]], base[at.lanes[2]], base[at.lanes[3]]};
#else
    return Real{base[at.lanes[0]], base[at.lanes[1]]};
#endif
  }
};
#endif

/// The rows of one block, as one lane type sees them.
template <class Lanes, class Value = const double>
struct Rows {
  Value* first;

  /// The rows of `array` from `row` on.
  SBPSAT_INLINE Rows(Value* array, std::ptrdiff_t row, int lane) : first(array + row * Lanes::width + lane) {}
  SBPSAT_INLINE typename Lanes::Real operator[](std::ptrdiff_t row) const {
    return Lanes::load(first + row * Lanes::width);
  }
  SBPSAT_INLINE void set(std::ptrdiff_t row, typename Lanes::Real value) const {
    Lanes::store(first + row * Lanes::width, value);
  }
};

}  // namespace sbpsat::kernels
