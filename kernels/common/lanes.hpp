// One element to a lane. Arrays are stored [block][row][lane], and a Real holds one row of a block:
// all of its lanes on a CPU, and this thread's lane on a GPU.
#pragma once

#include "support/backend.hpp"

namespace sbpsat::kernels {

/// A SIMD lane for each element. simd_lanes.hpp defines it, and says what the hints are for.
template <class NumberType>
struct SimdLanes;

/// A thread for each element, in blocks of `Width`. With a width of 1, an element's values lie together.
template <class NumberType, int Width = detail::device_lanes>
struct ThreadLanes {
  using Number = NumberType;
  using Real = Number;
  static constexpr int width = Width, threads = width;  ///< the second are those of a block
  static constexpr bool simd = false;

  template <class Stored>
  static SBPSAT_INLINE Real load(const Stored* from) {
    return *from;
  }
  template <class Stored>
  static SBPSAT_INLINE void store(Stored* to, Real value) {
    *to = static_cast<Stored>(value);
  }
  template <class Value>
  static SBPSAT_INLINE Real from_each(const Value& value) {
    return value(0);
  }
  template <class T>
  static SBPSAT_INLINE T held(const T& value) {
    return value;
  }
  template <class T>
  static SBPSAT_INLINE T* in_memory(T* array) {
    return array;
  }
  static SBPSAT_INLINE const Number* fresh(const Number* table) { return table; }
};

/// The rows of one block, as one lane type sees them.
template <class Lanes, class Value = const typename Lanes::Number>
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
