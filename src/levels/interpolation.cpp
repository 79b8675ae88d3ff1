#include "levels/interpolation.hpp"

#include <numeric>

#include "levels/sliced_matrix.hpp"
#include "reference/polynomials.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

/// Each fine node stands for one of its uses, and takes its value from that element.
SparseRows chosen_uses(const ContinuousNodes& numbering, const LevelNodes& fine) {
  SparseRows rows{static_cast<int>(fine.contributions.size()) - 1, std::vector<int>(fine.size + 1), {}, {}};
  std::iota(rows.starts.begin(), rows.starts.end(), 0);
  for (int node = 0, lanes = levels::lanes(); node < fine.size; ++node) {
    const int use = numbering.uses[numbering.starts[node]];
    rows.indices.push_back(static_cast<int>(
        levels::blocked(lanes, fine.per_element, use / fine.per_element, use % fine.per_element)));
  }
  return rows;
}

/// The transpose of those rows, whose columns are `uses`. A node with copies on several ranks must count
/// once.
void scatter(const ExecutionSpace& exec, const int* uses, const double* owned, Input in,
             double* contributions) {
  const double* values = in.data();
  for_each(
      "sbpsat::scatter", exec, in.size(), KOKKOS_LAMBDA(int node) {
        contributions[uses[node]] = owned == nullptr ? values[node] : owned[node] * values[node];
      });
}

}  // namespace

Interpolation interpolation_by_rows(const ExecutionSpace& exec, const SparseRows& rows) {
  const auto product = [&](const SparseRows& matrix, double b) {
    return [sliced = SlicedMatrix(exec, matrix), b](const ExecutionSpace& on, Input in, Output out) {
      levels::evaluate(on, sliced.times(in), b, out);
    };
  };
  return {product(rows, 1), product(rows.transposed(), 0)};
}

Interpolation interpolation_in_degree(const ExecutionSpace& exec, const ContinuousNodes& numbering,
                                      const LevelNodes& fine, const LevelNodes& coarse, int coarse_degree) {
  std::vector<double> values =
      lagrange(numbering.cell, coarse_degree, lattice(numbering.cell, numbering.degree)).values();
  for (double& value : values) value = std::abs(value) > 1e-12 ? value : 0;
  const Vector basis = upload(exec, "sbpsat::Multigrid::basis", values);
  const SlicedMatrix chosen(exec, chosen_uses(numbering, fine));
  const Vector owned =
      numbering.shared.peers.empty() ? Vector() : upload(exec, "sbpsat::Multigrid::owned", numbering.owned);
  const levels::Samples samples{fine.per_element, levels::lanes(), basis.data()};
  return {[fine, coarse, chosen, samples, basis](const ExecutionSpace& on, Input in, Output out) {
            combine(on, {}, fine.contributions);
            levels::add_samples(on, coarse.lattices(), samples, in, fine.contributions);
            levels::evaluate(on, chosen.times(fine.contributions), 1, out);
          },
          [fine, coarse, chosen, samples, owned](const ExecutionSpace& on, Input in, Output out) {
            combine(on, {}, fine.contributions);
            scatter(on, chosen.times(in).columns, owned.size() > 0 ? owned.data() : nullptr, in,
                    fine.contributions.data());
            levels::restrict_samples(on, coarse.lattices(), samples, fine.contributions);
            levels::evaluate(on, coarse.sums(1), 0, out);
          }};
}

}  // namespace sbpsat::detail
