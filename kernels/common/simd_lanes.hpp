#pragma once

#include <cstring>

#include "common/lanes.hpp"
#include "common/small.hpp"

#ifdef __AVX2__
#include <immintrin.h>
#endif

namespace sbpsat::kernels {

#if defined(__AVX512F__)
inline constexpr int simd_width = 8;
#elif defined(__AVX__)
inline constexpr int simd_width = 4;
#else
inline constexpr int simd_width = 2;
#endif

/// The vector extension of GCC and Clang. GCC would drop its attribute from a type that depends on a
/// template's parameter. A caller's unmanaged View need not be aligned.
template <class Number>
struct SimdOf;
// NOLINTBEGIN(modernize-use-using): only a typedef can lower the alignment
template <>
struct SimdOf<double> {
  using Real = double __attribute__((vector_size(8 * simd_width)));
  typedef double Unaligned __attribute__((vector_size(8 * simd_width), aligned(8)));
};
template <>
struct SimdOf<float> {
  using Real = float __attribute__((vector_size(4 * simd_width)));
  typedef float Unaligned __attribute__((vector_size(4 * simd_width), aligned(4)));
};
// NOLINTEND(modernize-use-using)

/// Every number type has as many lanes, and so the same layout.
template <class NumberType>
struct SimdLanes {
  using Number = NumberType;
  using Real = typename SimdOf<Number>::Real;
  using Unaligned = typename SimdOf<Number>::Unaligned;
  static constexpr int width = simd_width, threads = 1;
  static constexpr bool simd = true;

  template <class Stored>
  static SBPSAT_INLINE Real load(const Stored* from) {
    if constexpr (std::is_same_v<Stored, Number>) {
      return *reinterpret_cast<const Unaligned*>(from);
    } else {
#if defined(__AVX512F__)
      return _mm512_maskz_cvtps_pd(0xFF, _mm256_loadu_ps(from));
#else
      return __builtin_convertvector(*reinterpret_cast<const SimdOf<float>::Unaligned*>(from), Real);
#endif
    }
  }
  template <class Stored>
  static SBPSAT_INLINE void store(Stored* to, Real value) {
    using Simd = SimdOf<Stored>;
    *reinterpret_cast<typename Simd::Unaligned*>(to) = __builtin_convertvector(value, typename Simd::Real);
  }

  /// The value, kept in a register. GCC would otherwise load it again for each use, and loads are the limit.
  static SBPSAT_INLINE Real held(Real value) {
#ifdef __x86_64__
    if constexpr (sizeof(Real) >= 16) asm("" : "+v"(value));
#endif
    return value;
  }

  static SBPSAT_INLINE Vec<Real> held(const Vec<Real>& v) { return {held(v.x), held(v.y)}; }

  /// A table that the compiler takes for a new one. It would otherwise keep the entries of an earlier
  /// product, and spill them.
  static SBPSAT_INLINE const Number* fresh(const Number* table) { return in_memory(table); }

  /// An array that is too large for the registers. GCC would otherwise store a second copy of it in each
  /// iteration.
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

  /// The lanes in whose byte a bit is set.
  static SBPSAT_INLINE auto has_bit(const std::uint8_t* bytes, int bit) {
    using Words = std::int64_t __attribute__((vector_size(8 * simd_width)));
    static_assert(width <= 8, "the lanes' bytes must fit in one word");
    std::int64_t word = 0;
    std::memcpy(&word, bytes, width);
    Words bits;
    repeat<width>([&](int lane) SBPSAT_INLINED {
      bits[lane] = std::int64_t{bit} << 8 * (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 7 - lane : lane);
    });
    return __builtin_convertvector((word & bits) != 0, decltype(Real{} != 0));
  }

  /// The row of `*address(lane)`, with plain loads: on the many Intel CPUs whose microcode mitigates
  /// Downfall, the gather instruction is five times slower, and elsewhere it gains little.
  template <class Address>
  static SBPSAT_INLINE Real gather(const Address& address) {
#if defined(__AVX512F__)
    if constexpr (std::is_same_v<Number, double>) {
      __m512d value = _mm512_set1_pd(*address(0));
      SBPSAT_UNROLL
      for (int lane = 1; lane < width; ++lane)
        value = _mm512_mask_broadcastsd_pd(value, 0xFF << lane, _mm_load_sd(address(lane)));
      return value;
    }
#endif
    return from_each([&](int lane) SBPSAT_INLINED { return *address(lane); });
  }
};

}  // namespace sbpsat::kernels
