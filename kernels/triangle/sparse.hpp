// Small matrices whose zeros are known to the compiler, so that a product is a straight run of FMAs.
//
// A Pattern has `rows`, `columns`, `has(i, j)`, and `row_half(i)` and `column_half(j)`: 0 or 1, for the block
// that a row or a column is in. A product finishes one block before the next, so that its sums fit in the
// registers.
#pragma once

#include <sbpsat/reference.hpp>

#include <array>

#include "common/small.hpp"

namespace sbpsat::kernels {

/// The entries of a product, in the order in which it takes them: input by input, so that no FMA waits for
/// the last. Output and Input keep just one row or column, unless they are negative.
template <class Pattern, bool Transposed, int Output = -1, int Input = -1>
struct Steps {
  struct List {
    std::array<int, Pattern::rows * Pattern::columns>
        codes{};  // entry << 16 | output << 8 | input << 1 | is new input
    int count = 0;
  };

  static constexpr List list = [] {
    std::array<int, Pattern::rows * Pattern::columns> entries{};
    for (int at = 0, entry = 0; at < Pattern::rows * Pattern::columns; ++at)
      entries[at] = Pattern::has(at / Pattern::columns, at % Pattern::columns) ? entry++ : -1;
    List found;
    for (int half = 0; half < 2; ++half)
      for (int in = 0; in < (Transposed ? Pattern::rows : Pattern::columns); ++in)
        for (int out = 0, is_new = 1; out < (Transposed ? Pattern::columns : Pattern::rows); ++out) {
          const int entry = entries[Transposed ? in * Pattern::columns + out : out * Pattern::columns + in];
          if (entry < 0 || (Output >= 0 && out != Output) || (Input >= 0 && in != Input) ||
              (Transposed ? Pattern::column_half(out) : Pattern::row_half(out)) != half)
            continue;
          found.codes[found.count++] = entry << 16 | out << 8 | in << 1 | is_new;
          is_new = 0;
        }
    return found;
  }();

  template <int... I>
  static auto pick(std::integer_sequence<int, I...>) -> std::integer_sequence<int, list.codes[I]...>;
  using Codes = decltype(pick(std::make_integer_sequence<int, list.count>{}));
};

/// The entries that are not zero, row by row.
template <class Pattern, class Number>
struct Sparse {
  static constexpr int count = Steps<Pattern, false>::list.count;
  Number entries[count > 0 ? count : 1];

  /// From the top left of a matrix. Throws if the pattern drops an entry that is more than round-off.
  void fill(const DenseMatrix& matrix, double factor = 1, bool transposed = false) {
    for (int i = 0, entry = 0; i < Pattern::rows; ++i)
      for (int j = 0; j < Pattern::columns; ++j) {
        const double value = factor * (transposed ? matrix(j, i) : matrix(i, j));
        if (Pattern::has(i, j)) {
          entries[entry++] = static_cast<Number>(value);
        } else if (std::abs(value) > 1e-12) {
          detail::give_up("a reference operator lacks the symmetry that the kernels count on");
        }
      }
  }
};

template <class Lanes, bool AreOnes, class Out, class In, int... Code>
SBPSAT_INLINE void run_steps([[maybe_unused]] Out& sums,
                             [[maybe_unused]] const typename Lanes::Number* entries,
                             [[maybe_unused]] const In& in, std::integer_sequence<int, Code...> /*codes*/) {
  if constexpr (sizeof...(Code) > 0) {
    auto value = in[0];
    entries = Lanes::fresh(entries);
    [[maybe_unused]] const int in_order[] = {
        (value = Code % 2 == 1 ? Lanes::held(in[Code / 2 % 128]) : value,
         sums[Code / 256 % 256] = sums[Code / 256 % 256] + (AreOnes ? 1 : entries[Code / 65536]) * value,
         0)...};
  }
}

template <class Pattern, class = void>
inline constexpr bool is_all_ones = false;
template <class Pattern>
inline constexpr bool is_all_ones<Pattern, std::enable_if_t<Pattern::are_ones>> = true;

/// sums += A x, or with Transposed Aᵀ x; for one output or one input alone, if it is given.
template <class Lanes, bool Transposed = false, int Output = -1, int Input = -1, class Out, class Pattern,
          class In>
SBPSAT_INLINE void add_product(Out& sums, const Sparse<Pattern, typename Lanes::Number>& matrix,
                               const In& x) {
  run_steps<Lanes, is_all_ones<Pattern>>(sums, matrix.entries, x,
                                         typename Steps<Pattern, Transposed, Output, Input>::Codes{});
}

template <class Lanes, bool Transposed = false, class Pattern, class T, int N>
SBPSAT_INLINE auto product(const Sparse<Pattern, typename Lanes::Number>& matrix, const Values<T, N>& x) {
  auto sums = empty_sums < T, Transposed ? Pattern::columns : Pattern::rows > ();
  add_product<Lanes, Transposed>(sums, matrix, x);
  return sums;
}

}  // namespace sbpsat::kernels
