#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace sbpsat {

/// Numbers an element or a vertex across all ranks.
using GlobalIndex = std::int64_t;

inline constexpr int facets_per_element = 3;

/// A position or a direction.
struct Point {
  double x = 0;
  double y = 0;
};

/// A symmetric tensor, such as the diffusivity λ.
struct Tensor {
  double xx = 0;
  double xy = 0;
  double yy = 0;
};

/// A small dense matrix on the host, stored by rows.
class DenseMatrix {
 public:
  DenseMatrix() = default;
  DenseMatrix(int rows, int columns)
      : rows_(rows), columns_(columns), values_(static_cast<std::size_t>(rows) * columns) {}

  int rows() const { return rows_; }
  int columns() const { return columns_; }
  double& operator()(int row, int column) { return values_[row * columns_ + column]; }
  double operator()(int row, int column) const { return values_[row * columns_ + column]; }
  const std::vector<double>& values() const { return values_; }

 private:
  int rows_ = 0;
  int columns_ = 0;
  std::vector<double> values_;
};

}  // namespace sbpsat
