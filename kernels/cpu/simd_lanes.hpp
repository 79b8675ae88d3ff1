#pragma once

#include <cstring>

#include "element/small.hpp"

#ifdef __AVX2__
#include <immintrin.h>
#endif

namespace sbpsat::kernels {

/// A SIMD lane for each element, with the vector extension of GCC and Clang.
struct SimdLanes {
#if defined(__AVX512F__)
  static constexpr int width = 8;
#elif defined(__AVX__)
  static constexpr int width = 4;
#else
  static constexpr int width = 2;
#endif
  static constexpr bool simd = true;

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

  static SBPSAT_INLINE Vec<Real> held(const Vec<Real>& v) { return {held(v.x), held(v.y)}; }

  /// A table that the compiler takes for a new one. It would otherwise keep the entries of an earlier
  /// product, and spill them.
  static SBPSAT_INLINE const double* fresh(const double* table) { return in_memory(table); }

  /// An array that is too large for the registers. GCC would otherwise store a second copy of it in each
  /// turn.
  template <class T>
  static SBPSAT_INLINE T* in_memory(T* array) {
    asm volatile("" : "+r"(array));
    return array;
  }

  /// The row of `value(lane)`.
  template <class Value>
  static SBPSAT_INLINE Real from_each(const Value& value) {
    return from_lanes(value, std::make_integer_sequence<int, width>{});
  }
  template <class Value, int... Lane>
  static SBPSAT_INLINE Real from_lanes(const Value& value, std::integer_sequence<int, Lane...> /*lanes*/) {
    return Real{value(Lane)...};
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

  /// The lanes in whose byte a bit is set.
  static SBPSAT_INLINE auto has_bit(const std::uint8_t* bytes, int bit) {
    using Words = std::int64_t __attribute__((vector_size(8 * width)));
    static_assert(width <= 8, "the lanes' bytes must fit in one word");
    std::int64_t word = 0;
    std::memcpy(&word, bytes, width);
    Words bits;
    repeat<width>([&](int lane) SBPSAT_INLINED {
      bits[lane] = std::int64_t{bit} << 8 * (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 7 - lane : lane);
    });
    return (word & bits) != 0;
  }

  /// The row of `*address(lane)`, with plain loads: on the many Intel CPUs whose microcode mitigates
  /// Downfall, the gather instruction is five times slower, and elsewhere it gains little.
  template <class Address>
  static SBPSAT_INLINE Real gather(const Address& address) {
#if defined(__AVX512F__)
    __m512d value = _mm512_set1_pd(*address(0));
    SBPSAT_UNROLL
    for (int lane = 1; lane < width; ++lane)
      value = _mm512_mask_broadcastsd_pd(value, 0xFF << lane, _mm_load_sd(address(lane)));
    return value;
#else
    return from_each([&](int lane) SBPSAT_INLINED { return *address(lane); });
#endif
  }
  static SBPSAT_INLINE Real gather(const double* base, const Offsets& at) {
    return gather([&](int lane) SBPSAT_INLINED { return base + at.lanes[lane]; });
  }
};

}  // namespace sbpsat::kernels
