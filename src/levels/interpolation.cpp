#include "levels/interpolation.hpp"

#include <numeric>

#include "levels/sliced_matrix.hpp"
#include "reference/polynomials.hpp"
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

Vector lattice_basis(const ExecutionSpace& exec, const DenseMatrix& basis, bool is_transposed) {
  std::vector<double> values(basis.values().size());
  for (int i = 0; i < basis.rows(); ++i)
    for (int j = 0; j < basis.columns(); ++j)
      values[is_transposed ? j * basis.rows() + i : i * basis.columns() + j] =
          std::abs(basis(i, j)) > 1e-12 ? basis(i, j) : 0;
  return upload(exec, "sbpsat::Multigrid::basis", values);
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
  const DenseMatrix basis =
      lagrange(numbering.cell, coarse_degree, lattice(numbering.cell, numbering.degree));
  std::vector<double> shares =
      numbering.owned;  // a node counts once, however many elements and ranks have it
  for (int node = 0; node < numbering.size; ++node)
    shares[node] /= numbering.starts[node + 1] - numbering.starts[node];
  return {[fine, coarse, chosen = SlicedMatrix(exec, chosen_uses(numbering, fine)),
           table = lattice_basis(exec, basis, false)](const ExecutionSpace& on, Input in, Output out) {
            levels::set_samples(on, coarse.lattices(), {fine.per_element, levels::lanes(), table.data()}, in,
                                {}, fine.contributions);
            levels::evaluate(on, chosen.times(fine.contributions), 1, out);
          },
          [fine, coarse, weights = upload(exec, "sbpsat::Multigrid::shares", shares),
           table = lattice_basis(exec, basis, true)](const ExecutionSpace& on, Input in, Output out) {
            levels::set_samples(on, fine.lattices(), {coarse.per_element, levels::lanes(), table.data()}, in,
                                weights, coarse.contributions);
            levels::evaluate(on, coarse.sums(1), 0, out);
          }};
}

}  // namespace sbpsat::detail
