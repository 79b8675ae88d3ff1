// A *crew* is the threads that share one element's work: one, or a quad (quad.hpp). `share(Index<count>,
// body)` divides a loop among them, in the same way each time.
//
// A triangle fits in one thread's registers. On a CPU a tetrahedron does not, so its values are in rows of
// work memory on the stack.
#pragma once

#include "common/lanes.hpp"
#include "common/small.hpp"

namespace sbpsat::kernels {

/// One thread, with every loop unrolled.
struct InRegisters {
  template <int Count, class Body>
  SBPSAT_INLINE void share(Index<Count> /*count*/, const Body& body) const {
    repeat<Count>(body);
  }
};

template <class LaneType>
struct Solo {
  using Lanes = LaneType;
  /// The sums that a product keeps in registers.
  static constexpr int sums = Lanes::width == 8 ? 24 : 12;
  static constexpr int unrolled = 4;  ///< longer loops would overflow the cache of instructions

  typename Lanes::Real* work;

  SBPSAT_INLINE typename Lanes::Real& operator[](int row) const { return work[row]; }
  SBPSAT_INLINE Solo rows(int first) const { return {work + first}; }
  /// A short loop is unrolled, which turns what it reads of a Shape's maps into constants.
  template <int Count, class Body>
  SBPSAT_INLINE void share(Index<Count> /*count*/, const Body& body) const {
    if constexpr (Count <= unrolled) return repeat<Count>(body);
    share(Count, body);
  }
  template <class Body>
  SBPSAT_INLINE void share(int count, const Body& body) const {
    SBPSAT_ROLLED
    for (int i = 0; i < count; ++i) body(i);
  }
};

/// Multiplies `Count` vectors, interleaved in the rows `in`, by one matrix. `entry(i, j)` gives
/// the matrix, and `out(i, c, value)` takes the results. Each entry that is loaded serves all the vectors.
template <int Outputs, int Inputs, int Count, class Crew, class Entry, class In, class Out>
SBPSAT_INLINE void multiply(const Crew& crew, const Entry& entry, const In& in, const Out& out) {
  using Lanes = typename Crew::Lanes;
  using Real = typename Lanes::Real;
  constexpr int tile = Crew::sums / Count, whole = Outputs / tile, rest = Outputs % tile;
  const auto some_outputs = [&](int start, auto size) SBPSAT_INLINED {
    constexpr int rows = decltype(size)::value;
    auto sums = empty_sums<Real, rows * Count>();
    const auto add_input = [&](int j) SBPSAT_INLINED {
      // The shorter of the two lists stays in registers.
      if constexpr (rows < Count) {
        const auto factors =
            generate<rows>([&](int i) SBPSAT_INLINED { return Lanes::held(entry(start + i, j) - Real{}); });
        repeat<Count>([&](int c) SBPSAT_INLINED {
          const Real value = Lanes::held(in[Count * j + c]);
          repeat<rows>([&](int i) SBPSAT_INLINED { sums[Count * i + c] += factors[i] * value; });
        });
      } else {
        const auto values =
            generate<Count>([&](int c) SBPSAT_INLINED { return Lanes::held(in[Count * j + c]); });
        repeat<rows>([&](int i) SBPSAT_INLINED {
          const auto factor = entry(start + i, j);
          repeat<Count>([&](int c) SBPSAT_INLINED { sums[Count * i + c] += factor * values[c]; });
        });
      }
    };
    if constexpr (Inputs <= Crew::unrolled) {
      repeat<Inputs>(add_input);
    } else {
      SBPSAT_ROLLED
      for (int j = 0; j < Inputs; ++j) add_input(j);
    }
    repeat<rows * Count>([&](int at) SBPSAT_INLINED { out(start + at / Count, at % Count, sums[at]); });
  };
  crew.share(whole + (rest > 0 ? 1 : 0), [&](int which) SBPSAT_INLINED {
    if constexpr (rest > 0)
      if (which == whole) return some_outputs(whole * tile, Index<rest>{});
    if constexpr (whole > 0) some_outputs(which * tile, Index<tile>{});
  });
}

}  // namespace sbpsat::kernels
