#include "levels/sliced_matrix.hpp"

#include "support/kokkos.hpp"

namespace sbpsat::detail {

double scale_near(double magnitude) {
  return magnitude > 0 && std::isfinite(magnitude) ? std::ldexp(1.0, std::ilogb(magnitude)) : 1;
}

SlicedMatrix::SlicedMatrix(const ExecutionSpace& exec, const SparseRows& rows) {
  const int lanes = levels::lanes(), count = rows.rows();
  std::vector<std::int64_t> starts{0};
  for (int first = 0; first < count; first += lanes) {
    std::int64_t longest = 0;
    for (int row = first; row < std::min(count, first + lanes); ++row)
      longest = std::max<std::int64_t>(longest, rows.starts[row + 1] - rows.starts[row]);
    starts.push_back(starts.back() + lanes * longest);
  }
  double greatest = 0;
  for (const double value : rows.values) greatest = std::max(greatest, std::abs(value));
  scale_ = scale_near(greatest);
  const bool has_values = !rows.values.empty();
  std::vector<int> columns(starts.back(), has_values ? 0 : rows.columns);
  std::vector<float> values(has_values ? columns.size() : 0);
  for (int block = 0, row = 0; row < count; ++block)
    for (int lane = 0; lane < lanes && row < count; ++lane, ++row)
      for (std::int64_t entry = rows.starts[row], at = starts[block] + lane; entry < rows.starts[row + 1];
           ++entry, at += lanes) {
        columns[at] = rows.indices[entry];
        if (has_values) values[at] = static_cast<float>(rows.values[entry] / scale_);
      }
  starts_ = upload(exec, "sbpsat::Multigrid::starts", starts);
  columns_ = upload(exec, "sbpsat::Multigrid::columns", columns);
  values_ = upload(exec, "sbpsat::Multigrid::values", values);
}

}  // namespace sbpsat::detail
