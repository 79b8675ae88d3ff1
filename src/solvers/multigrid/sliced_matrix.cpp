#include "solvers/multigrid/sliced_matrix.hpp"

#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

std::vector<std::int64_t> slice_starts(const std::vector<int>& lengths) {
  constexpr std::size_t slice = SlicedMatrix::slice;
  std::vector<std::int64_t> starts{0};
  starts.reserve(lengths.size() / slice + 2);
  for (const int *first = lengths.data(), *end = first + lengths.size(); first != end;) {
    const int* last = first + std::min<std::size_t>(slice, end - first);
    starts.push_back(starts.back() +
                     std::int64_t{SlicedMatrix::slice} * *std::max_element(std::exchange(first, last), last));
  }
  return starts;
}

}  // namespace

double scale_near(double magnitude) {
  return magnitude > 0 && std::isfinite(magnitude) ? std::ldexp(1.0, std::ilogb(magnitude)) : 1;
}

SlicedMatrix::SlicedMatrix(const ExecutionSpace& exec, const std::vector<int>& lengths, double scale)
    : scale(scale) {
  const auto host_starts = slice_starts(lengths);
  starts = upload(exec, "sbpsat::Multigrid::starts", host_starts);
  entries = allocate<Entry>(exec, "sbpsat::Multigrid::entries", host_starts.back());
}

SlicedMatrix::SlicedMatrix(const ExecutionSpace& exec, const SparseRows& rows) {
  std::vector<int> lengths(rows.rows());
  for (int row = 0; row < rows.rows(); ++row) lengths[row] = rows.starts[row + 1] - rows.starts[row];
  double greatest = 0;
  for (const double value : rows.values) greatest = std::max(greatest, std::abs(value));
  scale = scale_near(greatest);
  const auto host_starts = slice_starts(lengths);
  std::vector<Entry> all(host_starts.back());
  const Rows host{host_starts.data(), all.data(), 1 / scale};
  for (int row = 0; row < rows.rows(); ++row)
    for (int k = 0; k < lengths[row]; ++k)
      host.begin(row)[k * slice] = {rows.indices[rows.starts[row] + k],
                                    static_cast<float>(host.scale * rows.values[rows.starts[row] + k])};
  starts = upload(exec, "sbpsat::Multigrid::starts", host_starts);
  entries = upload(exec, "sbpsat::Multigrid::entries", all);
}

void SlicedMatrix::apply(const ExecutionSpace& exec, Input x, double b, Output y) const {
  const Rows matrix = rows();
  const double* in = x.data();
  double* out = y.data();
  for_each(
      "sbpsat::spmv", exec, y.size(),
      KOKKOS_LAMBDA(int row) { out[row] = matrix.times(row, in) + (b == 0 ? 0 : out[row]); });
}

LevelMatrix::LevelMatrix(const ExecutionSpace& exec, const SparseRows& rows) {
  SparseRows rest;
  std::vector<double> sums(rows.rows());
  for (int row = 0; row < rows.rows(); ++row) {
    for (int entry = rows.starts[row]; entry < rows.starts[row + 1]; ++entry) {
      sums[row] += rows.values[entry];
      if (rows.indices[entry] != row) rest.add(rows.indices[entry], rows.values[entry]);
    }
    rest.end_row();
  }
  off_diagonal = SlicedMatrix(exec, rest);
  for (int row = 0; row < rows.rows(); ++row)
    for (int entry = rest.starts[row]; entry < rest.starts[row + 1]; ++entry)
      sums[row] -= off_diagonal.scale * static_cast<float>(rest.values[entry] / off_diagonal.scale);
  diagonal = upload(exec, "sbpsat::Multigrid::diagonal", sums);
}

}  // namespace sbpsat::detail
