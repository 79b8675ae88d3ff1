#pragma once

#include <vector>

namespace sbpsat::detail {

/// A sparse matrix on the host, by compressed rows.
struct SparseRows {
  int columns = 0;
  std::vector<int> starts{0};
  std::vector<int> indices;
  std::vector<double> values;

  int rows() const { return static_cast<int>(starts.size()) - 1; }
  void add(int column, double value) {
    indices.push_back(column);
    values.push_back(value);
  }
  void end_row() { starts.push_back(static_cast<int>(indices.size())); }

  SparseRows transposed() const {
    SparseRows result{rows(), std::vector<int>(columns + 1), std::vector<int>(indices.size()),
                      std::vector<double>(values.size())};
    for (const int column : indices) ++result.starts[column + 1];
    for (int column = 0; column < columns; ++column) result.starts[column + 1] += result.starts[column];
    std::vector<int> next = result.starts;
    for (int row = 0; row < rows(); ++row)
      for (int entry = starts[row]; entry < starts[row + 1]; ++entry) {
        const int at = next[indices[entry]]++;
        result.indices[at] = row;
        result.values[at] = values[entry];
      }
    return result;
  }
};

}  // namespace sbpsat::detail
