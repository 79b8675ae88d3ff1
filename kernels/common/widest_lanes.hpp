// For a source file that is built with the CPU kernels' flags, or for a GPU.
#pragma once

#include "common/lanes.hpp"
#include "common/small.hpp"

#ifdef SBPSAT_SIMD_LANES
#include "common/simd_lanes.hpp"
#endif

namespace sbpsat::kernels {

#ifdef SBPSAT_SIMD_LANES
using WidestLanes = SimdLanes<double>;
#else
using WidestLanes = ThreadLanes<double>;
#endif

/// The rows of the elements that a thread takes at once, in an array of any layout: one whose lanes are a
/// multiple of WidestLanes's, or 1.
template <class Value>
class LayoutRows {
 public:
  using Real = WidestLanes::Real;
  static constexpr int together = WidestLanes::simd ? WidestLanes::width : 1;

  /// The array has `count` rows for each of its `elements`.
  SBPSAT_INLINE LayoutRows(Value* array, int lanes, int count, int position, int elements)
      : first_(array + std::ptrdiff_t{position / lanes} * count * lanes + position % lanes),
        lanes_(lanes),
        count_(count),
        filled_(elements - position) {}

  SBPSAT_INLINE Real operator[](int row) const {
    if (lanes_ >= together) return WidestLanes::load(first_ + row * lanes_);
    return WidestLanes::from_each(
        [&](int lane) SBPSAT_INLINED -> double { return lane < filled_ ? first_[lane * count_ + row] : 0; });
  }
  /// The padding gets zeros.
  SBPSAT_INLINE void set(int row, Real value) const {
    if (lanes_ >= together && filled_ >= together) return WidestLanes::store(first_ + row * lanes_, value);
    Value each[together];
    WidestLanes::store(each, value);
    for (int lane = 0; lane < together; ++lane)
      if (lanes_ >= together) {
        first_[row * lanes_ + lane] = lane < filled_ ? each[lane] : 0;
      } else if (lane < filled_) {
        first_[lane * count_ + row] = each[lane];
      }
  }

 private:
  Value* first_;
  int lanes_, count_, filled_;
};

}  // namespace sbpsat::kernels
