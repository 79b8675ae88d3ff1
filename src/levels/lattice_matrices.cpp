#include "levels/lattice_matrices.hpp"

#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {

LatticeMatrices::LatticeMatrices(const ExecutionSpace& exec, const LevelNodes& nodes)
    : nodes_(nodes),
      values_(allocate<float>(
          exec, "sbpsat::Multigrid::lattice_matrices",
          nodes.contributions.size() / nodes.per_element * levels::below_diagonal(nodes.per_element, 0))) {}

void LatticeMatrices::set_column(const ExecutionSpace& exec, int j) {
  if (j == 0) scale_ = scale_near(greatest_magnitude(exec, nodes_.contributions));
  const int count = nodes_.per_element, lanes = levels::lanes();
  const double *contributions = nodes_.contributions.data(), factor = 1 / scale_;
  float* values = values_.data();
  for_each(
      "sbpsat::Multigrid::column", exec, nodes_.elements, KOKKOS_LAMBDA(int position) {
        const double* column = contributions + levels::blocked(lanes, count, position);
        float* matrix = values + levels::blocked(lanes, levels::below_diagonal(count, 0), position);
        for (int i = j + 1; i < count; ++i)
          matrix[levels::below_diagonal(i, j) * lanes] = static_cast<float>(factor * column[i * lanes]);
      });
}

levels::Product LatticeMatrices::times(const ExecutionSpace& exec, Input x) const {
  levels::multiply_elements(exec, nodes_.lattices(), values_.data(), x);
  return nodes_.sums(scale_);
}

}  // namespace sbpsat::detail
