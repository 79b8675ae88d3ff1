// A *quad* is four neighbouring threads of a GPU, its *members*, who share one element. Entry i of a vector
// is in register i / 4 of member i % 4.
//
// A warp's eight quads multiply their vectors by one matrix with the tensor cores' instruction. Its result
// has the layout of its input, so products chain in registers, with no shared memory and no barrier. Where
// that instruction is missing the members pass their entries round, and on a CPU one thread plays all four.
#pragma once

#include "common/lanes.hpp"
#include "common/small.hpp"

namespace sbpsat::kernels {

inline constexpr int quad_size = 4;
SBPSAT_INLINE constexpr int registers_for(int entries) { return (entries + quad_size - 1) / quad_size; }

/// One value for each member. A thread holds just those of the members that it plays.
template <class T>
struct PerMember {
  static constexpr int played = detail::has_shuffles ? 1 : quad_size;
  T values[played];

  SBPSAT_INLINE T& operator[](int member) { return values[played == 1 ? 0 : member]; }
  SBPSAT_INLINE const T& operator[](int member) const { return values[played == 1 ? 0 : member]; }
};

/// The place of a vector's entry. It converts to the entry's number.
struct QuadEntry {
  int member, index;
  // NOLINTNEXTLINE(google-explicit-constructor)
  SBPSAT_INLINE operator int() const { return quad_size * index + member; }
};

template <class Number, int Registers>
struct QuadVector {
  PerMember<Values<Number, Registers>> of{};

  SBPSAT_INLINE Number& operator[](QuadEntry at) { return of[at.member][at.index]; }
  SBPSAT_INLINE Number operator[](QuadEntry at) const { return of[at.member][at.index]; }
};

/// A matrix between vectors of so many registers, in *fragments* of 8 rows by 4 columns. Each thread of a
/// warp reads another entry of a fragment, so it is in global memory: constant memory would serve them in
/// turn.
template <class Number, int Outputs, int Inputs>
struct QuadMatrix {
  static constexpr int pairs = (Outputs + 1) / 2;
  alignas(32) Number fragments[Inputs][pairs][32];

  /// `entry(row, column)` must give zero for the padding.
  template <class Entry>
  void fill(const Entry& entry) {
    for (int k = 0; k < Inputs; ++k)
      for (int pair = 0; pair < pairs; ++pair)
        for (int at = 0; at < 32; ++at) {
          const int row = 8 * pair + at / 4 % 2 * 4 + at / 8;
          fragments[k][pair][at] =
              row < quad_size * Outputs ? static_cast<Number>(entry(row, 4 * k + at % 4)) : 0;
        }
  }
};

/// All threads of a warp must reach each product and each call of `from` together.
struct Quad {
  static constexpr int threads = quad_size / PerMember<int>::played;

  int lane;      ///< this thread's place in its warp
  bool is_idle;  ///< it only fills the last warp: it repeats another's element, and must store nothing

  /// Calls `body(member)` for each member that this thread plays.
  template <class Body>
  SBPSAT_INLINE void members(const Body& body) const {
    if constexpr (threads == 1) {
      for (int member = 0; member < quad_size; ++member) body(member);
    } else {
      body(lane & (quad_size - 1));
    }
  }
  template <class Value>
  SBPSAT_INLINE auto spread(const Value& value) const {
    PerMember<decltype(value(0))> all;
    members([&](int member) SBPSAT_INLINED { all[member] = value(member); });
    return all;
  }
  /// One member's `value(member)`, for all four.
  template <class Value>
  SBPSAT_INLINE auto from(int source, const Value& value) const {
    if constexpr (threads == 1) {
      return value(source);
    } else {
      return detail::shuffle(value(lane & (quad_size - 1)), source, quad_size);
    }
  }

  /// Calls `body(QuadEntry)` for all of so many registers, padding included.
  template <int Registers, class Body>
  SBPSAT_INLINE void entries(const Body& body) const {
    unrolled<Registers>([&](int k) SBPSAT_INLINED {
      members([&](int member) SBPSAT_INLINED { body(QuadEntry{member, k}); });
    });
  }
  /// The same for just a vector's entries, and not in an idle quad.
  template <int Count, class Body>
  SBPSAT_INLINE void share(Index<Count> /*count*/, const Body& body) const {
    if (is_idle) return;
    entries<registers_for(Count)>([&](QuadEntry at) SBPSAT_INLINED {
      if (quad_size * (at.index + 1) <= Count || at < Count) body(at);
    });
  }

  /// Adds to `out` the product of the matrix's first rows and first `Used` registers of columns with the
  /// vector of `in(QuadEntry)`.
  template <int Used, class Number, int Outputs, int Inputs, class In, int Registers>
  SBPSAT_INLINE void add_part(const QuadMatrix<Number, Outputs, Inputs>& matrix, const In& in,
                              QuadVector<Number, Registers>& out) const {
    static_assert(Used <= Inputs && Registers <= Outputs);
    unrolled<Used>([&](int k) SBPSAT_INLINED {
      add_columns(matrix.fragments[k], spread([&](int member) SBPSAT_INLINED -> Number {
                    return in(QuadEntry{member, k});
                  }),
                  out);
    });
  }
  template <class Number, int Outputs, int Inputs, class In, int Registers>
  SBPSAT_INLINE void add_product(const QuadMatrix<Number, Outputs, Inputs>& matrix, const In& in,
                                 QuadVector<Number, Registers>& out) const {
    add_part<Inputs>(matrix, in, out);
  }

 private:
  /// Only a GPU needs its arrays in registers. On a CPU, unrolling would just make the build slow.
  template <int Count, class Body>
  static SBPSAT_INLINE void unrolled(const Body& body) {
    if constexpr (detail::on_host) {
      for (int i = 0; i < Count; ++i) body(i);
    } else {
      repeat<Count>(body);
    }
  }

  template <class Number, int Registers>
  SBPSAT_INLINE void add_columns(const Number (*fragments)[32], const PerMember<Number>& in,
                                 QuadVector<Number, Registers>& out) const {
    if constexpr (detail::has_tensor_product<Number>) {
      repeat<(Registers + 1) / 2>([&](int pair) SBPSAT_INLINED {
        Number unused = 0;
        detail::add_tensor_product(in[0], fragments[pair][lane], out.of[0][2 * pair],
                                   2 * pair + 1 < Registers ? out.of[0][(2 * pair + 1) % Registers] : unused);
      });
    } else {
      const auto all = generate<quad_size>([&](int source) SBPSAT_INLINED {
        return from(source, [&](int member) SBPSAT_INLINED { return in[member]; });
      });
      entries<Registers>([&](QuadEntry at) SBPSAT_INLINED {
        const Number* row = fragments[at.index / 2] + 8 * at.member + at.index % 2 * 4;
        repeat<quad_size>([&](int j) SBPSAT_INLINED { out[at] += row[j] * all[j]; });
      });
    }
  }
};

/// An entry's number, or for the padding that of the last. A matrix has zeros there.
template <int Count>
SBPSAT_INLINE int within(QuadEntry at) {
  return quad_size * (at.index + 1) <= Count || at < Count ? at : Count - 1;
}

}  // namespace sbpsat::kernels
