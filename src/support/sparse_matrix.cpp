#include "support/sparse_matrix.hpp"

#include <KokkosSparse_CrsMatrix.hpp>
#include <KokkosSparse_spmv.hpp>

#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

/// Multigrid's rows have 1 to 40 entries. On a CPU this plain loop is faster on them than Kokkos Kernels 3's
/// teams.
struct ShortRows {
  const int *starts, *columns;
  const double* values;
  double a;
  const double* x;
  double b;
  double* y;

  KOKKOS_FUNCTION void operator()(int row) const {
    double even = 0, odd = 0;
    int entry = starts[row];
    for (const int last = starts[row + 1] - 1; entry < last; entry += 2) {
      even += values[entry] * x[columns[entry]];
      odd += values[entry + 1] * x[columns[entry + 1]];
    }
    if (entry < starts[row + 1]) even += values[entry] * x[columns[entry]];
    y[row] = a * (even + odd) + (b == 0 ? 0 : b * y[row]);
  }
};

}  // namespace

SparseMatrix::SparseMatrix(const ExecutionSpace& exec, const SparseRows& rows)
    : columns(rows.columns),
      starts(upload(exec, "sbpsat::SparseMatrix::starts", rows.starts)),
      indices(upload(exec, "sbpsat::SparseMatrix::indices", rows.indices)),
      values(upload(exec, "sbpsat::SparseMatrix::values", rows.values)) {}

SparseRows SparseMatrix::to_host(const ExecutionSpace& exec) const {
  return {columns, download(exec, starts), download(exec, indices), download(exec, values)};
}

void SparseMatrix::diagonal(const ExecutionSpace& exec, Output out) const {
  const int *first = starts.data(), *column = indices.data();
  const double* value = values.data();
  double* result = out.data();
  for_each(
      "sbpsat::SparseMatrix::diagonal", exec, out.size(), KOKKOS_LAMBDA(int row) {
        for (int entry = first[row]; entry < first[row + 1]; ++entry)
          if (column[entry] == row) result[row] = value[entry];
      });
}

void SparseMatrix::apply(const ExecutionSpace& exec, double a, Input x, double b, Output y) const {
  if (x.empty() || y.empty()) return;
  if constexpr (on_host) {
    for_each("sbpsat::spmv", exec, y.size(),
             ShortRows{starts.data(), indices.data(), values.data(), a, x.data(), b, y.data()});
  } else {
    const KokkosSparse::CrsMatrix<double, int, Kokkos::Device<ExecutionSpace, MemorySpace>, void, int> matrix(
        "sbpsat::SparseMatrix", static_cast<int>(y.size()), columns, static_cast<int>(values.size()), values,
        starts, indices);
    on_instance(exec, [&](const auto&... instance) {
      KokkosSparse::spmv(instance..., "N", a, matrix, x.view(), b, y.view());
    });
  }
}

}  // namespace sbpsat::detail
