#pragma once

#include "levels/kernels.hpp"
#include "support/sparse_rows.hpp"

namespace sbpsat::detail {

/// A sparse matrix on the device, in floats. The rows of a block are interleaved, and the shorter ones are
/// padded.
class SlicedMatrix {
 public:
  /// If the rows have no values they are ones, and x needs one more entry, a zero, for the padding.
  SlicedMatrix(const ExecutionSpace& exec, const SparseRows& rows);

  levels::Product times(Input x) const {
    return {x.data(), starts_.data(), columns_.data(), values_.size() > 0 ? values_.data() : nullptr, scale_};
  }
  /// A value as the matrix holds it.
  double rounded(double value) const { return scale_ * static_cast<float>(value / scale_); }

 private:
  Array<const std::int64_t> starts_;
  Array<const int> columns_;
  Array<const float> values_;
  double scale_;
};

/// A power of two near a magnitude, or 1. It keeps floats in range.
double scale_near(double magnitude);

}  // namespace sbpsat::detail
