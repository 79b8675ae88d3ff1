#pragma once

#include "support/backend.hpp"
#include "support/sparse_rows.hpp"

namespace sbpsat::detail {

/// A sparse matrix on the device, in floats. On a GPU the rows of a slice are interleaved, so that
/// neighbouring threads read neighbouring entries, and the shorter ones are padded with zeros.
struct SlicedMatrix {
  static constexpr int slice = on_host ? 1 : device_lanes;
  struct alignas(8) Entry {
    int column;
    float value;
  };

  /// For a kernel.
  struct Rows {
    const std::int64_t* starts;
    Entry* entries;
    double scale;

    KOKKOS_FUNCTION Entry* begin(int row) const { return entries + starts[row / slice] + row % slice; }
    KOKKOS_FUNCTION const Entry* end(int row) const { return entries + starts[row / slice + 1]; }
    KOKKOS_FUNCTION double times(int row, const double* x) const {
      double even = 0, odd = 0;
      const Entry *at = begin(row), *last = end(row);
      for (; last - at > slice; at += 2 * slice) {
        const Entry first = at[0], second = at[slice];
        even += first.value * x[first.column];
        odd += second.value * x[second.column];
      }
      if (last - at > 0) even += at->value * x[at->column];
      return scale * (even + odd);
    }
  };

  Array<const std::int64_t> starts;  ///< of the slices
  Array<Entry> entries;
  double scale = 1;  ///< a power of two, which keeps the floats in range

  SlicedMatrix() = default;
  /// Zeros, for rows of these lengths.
  SlicedMatrix(const ExecutionSpace& exec, const std::vector<int>& lengths, double scale);
  SlicedMatrix(const ExecutionSpace& exec, const SparseRows& rows);

  Rows rows() const { return {starts.data(), entries.data(), scale}; }
  /// y = A x + b y, with b = 0 or 1.
  void apply(const ExecutionSpace& exec, Input x, double b, Output y) const;
};

/// A level's matrix. Its diagonal is in doubles, and makes up for the rounding of the rest, so that the rows
/// keep their sums: a constant on a stiff inclusion still costs nothing.
struct LevelMatrix {
  SlicedMatrix off_diagonal;
  Vector diagonal;

  LevelMatrix() = default;
  LevelMatrix(const ExecutionSpace& exec, const SparseRows& rows);
};

/// A power of two near a magnitude, or 1.
double scale_near(double magnitude);

}  // namespace sbpsat::detail
