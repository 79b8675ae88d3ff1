#include "support/algebra.hpp"

#include <KokkosBlas1_axpby.hpp>
#include <KokkosBlas1_dot.hpp>
#include <KokkosSparse_CrsMatrix.hpp>
#include <KokkosSparse_spmv.hpp>

#include "support/backend.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

/// Calls `call(exec)`. Kokkos Kernels before 4.2 takes no instance, so there `call()` runs on the default
/// one, in order.
template <class Call>
void on_instance(const ExecutionSpace& exec, const Call& call) {
#if KOKKOS_VERSION >= 40200
  call(exec);
#else
  const bool is_ordered = is_default_instance(exec);
  if (!is_ordered) wait_for(exec);
  call();
  if (!is_ordered) wait_for(ExecutionSpace());
#endif
}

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

double local_dot(const ExecutionSpace& exec, Input x, Input y) {
  double sum = 0;
  if (!x.empty())
    on_instance(exec,
                [&](const auto&... instance) { sum = KokkosBlas::dot(instance..., x.view(), y.view()); });
  return sum;
}

void axpby(const ExecutionSpace& exec, double a, Input x, double b, Output y) {
  if (!x.empty())
    on_instance(exec,
                [&](const auto&... instance) { KokkosBlas::axpby(instance..., a, x.view(), b, y.view()); });
}

void combine(const ExecutionSpace& exec, const Terms& terms, Output out) {
  double* values = out.data();
  for_each(
      "sbpsat::combine", exec, out.size(), KOKKOS_LAMBDA(int i) {
        double sum = 0;
        for (int t = 0; t < terms.count; ++t) sum += terms.factors[t] * terms.vectors[t][i];
        values[i] = sum;
      });
}

void multiply(const ExecutionSpace& exec, Input d, Input x, double b, Output y) {
  const double *scale = d.data(), *in = x.data();
  double* out = y.data();
  for_each(
      "sbpsat::scale", exec, y.size(),
      KOKKOS_LAMBDA(int i) { out[i] = scale[i] * in[i] + (b == 0 ? 0 : b * out[i]); });
}

void reciprocal(const ExecutionSpace& exec, Input x, Output y) {
  const double* in = x.data();
  double* out = y.data();
  for_each(
      "sbpsat::invert", exec, y.size(), KOKKOS_LAMBDA(int i) { out[i] = in[i] == 0 ? 0 : 1 / in[i]; });
}

struct SparseMatrix::Storage {
  KokkosSparse::CrsMatrix<double, int, Kokkos::Device<ExecutionSpace, MemorySpace>, void, int> matrix;
};

SparseMatrix::SparseMatrix(const ExecutionSpace& exec, const SparseRows& rows) {
  if (rows.rows() == 0 || rows.columns == 0) return;
  storage_ = std::make_shared<const Storage>(
      Storage{{"sbpsat::SparseMatrix", rows.rows(), rows.columns, static_cast<int>(rows.values.size()),
               upload(exec, "sbpsat::SparseMatrix::values", rows.values),
               upload(exec, "sbpsat::SparseMatrix::starts", rows.starts),
               upload(exec, "sbpsat::SparseMatrix::indices", rows.indices)}});
}

void SparseMatrix::apply(const ExecutionSpace& exec, double a, Input x, double b, Output y) const {
  if (!storage_) return;
  const auto& matrix = storage_->matrix;
  if constexpr (on_host) {
    for_each("sbpsat::spmv", exec, y.size(),
             ShortRows{matrix.graph.row_map.data(), matrix.graph.entries.data(), matrix.values.data(), a,
                       x.data(), b, y.data()});
  } else {
    on_instance(exec, [&](const auto&... instance) {
      KokkosSparse::spmv(instance..., "N", a, matrix, x.view(), b, y.view());
    });
  }
}

}  // namespace sbpsat::detail
