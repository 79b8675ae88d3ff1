#pragma once

#include <sbpsat/views.hpp>

#include "support/sparse_rows.hpp"

namespace sbpsat::detail {

/// A sparse matrix on the device, by compressed rows.
struct SparseMatrix {
  int columns = 0;
  Array<int> starts, indices;
  Vector values;

  SparseMatrix() = default;
  SparseMatrix(const ExecutionSpace& exec, const SparseRows& rows);

  SparseRows to_host(const ExecutionSpace& exec) const;
  void diagonal(const ExecutionSpace& exec, Output out) const;
  /// y = a A x + b y
  void apply(const ExecutionSpace& exec, double a, Input x, double b, Output y) const;
};

}  // namespace sbpsat::detail
