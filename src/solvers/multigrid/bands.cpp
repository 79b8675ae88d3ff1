#include "solvers/multigrid/bands.hpp"

#include "support/kokkos.hpp"

namespace sbpsat::detail {

Bands::Bands(const ExecutionSpace& exec, ElementNodes nodes, const std::vector<Member>& members,
             const std::vector<int>& starts, std::int64_t size)
    : nodes_(nodes),
      members_(upload(exec, "sbpsat::Multigrid::band_members", members)),
      starts_(upload(exec, "sbpsat::Multigrid::band_starts", starts)),
      factors_(allocate<double>(exec, "sbpsat::Multigrid::band_factors", size)) {}

void Bands::factorize(const ExecutionSpace& exec) const {
  const Rows rows = this->rows();
  const Array<const int> starts = starts_;
  for_each(
      "sbpsat::Multigrid::band_factors", exec, starts.size() - 1, KOKKOS_LAMBDA(int block) {
        double* values = rows.values;
        for (int i = starts(block) * rows.nodes.per_element; i < starts(block + 1) * rows.nodes.per_element;
             ++i) {
          const std::int64_t own = rows.origin(i);
          for (int j = rows.begin(i); j <= i; ++j) {
            const std::int64_t other = rows.origin(j);
            double sum = values[own + j];
            for (int k = rows.begin(i) > rows.begin(j) ? rows.begin(i) : rows.begin(j); k < j; ++k)
              sum -= values[own + k] * values[other + k];
            // A block that floats alone is singular.
            values[own + j] = j < i ? sum * values[other + j]
                                    : 1 / math::sqrt(sum > 1e-14 * values[own + i] ? sum : values[own + i]);
          }
        }
      });
}

void Bands::solve(const ExecutionSpace& exec, Input r, Output z) const {
  const Rows rows = this->rows();
  const int *starts = starts_.data(), each = nodes_.per_element, stride = nodes_.stride;
  const double* in = r.data();
  double* out = z.data();
  for_each(
      "sbpsat::Multigrid::bands", exec, starts_.size() - 1, KOKKOS_LAMBDA(int block) {
        for (int member = starts[block]; member < starts[block + 1]; ++member)
          for (int i = 0; i < each; ++i) {
            const double* row = rows.values + rows.origin(member * each + i);
            double sum = in[rows.entry(member, i)];
            for (int other = rows.members[member].first; other <= member; ++other) {
              const double* known = out + rows.entry(other, 0);
              for (int j = 0; j < (other < member ? each : i); ++j)
                sum -= row[other * each + j] * known[j * stride];
            }
            out[rows.entry(member, i)] = sum * row[member * each + i];
          }
        for (int member = starts[block + 1] - 1; member >= starts[block]; --member)
          for (int i = each - 1; i >= 0; --i) {
            const double* row = rows.values + rows.origin(member * each + i);
            const double value = out[rows.entry(member, i)] *= row[member * each + i];
            for (int other = rows.members[member].first; other <= member; ++other) {
              double* open = out + rows.entry(other, 0);
              for (int j = 0; j < (other < member ? each : i); ++j)
                open[j * stride] -= row[other * each + j] * value;
            }
          }
      });
}

}  // namespace sbpsat::detail
