#include "solvers/multigrid/assembly.hpp"

#include "reference/polynomials.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {

LevelMatrix level_by_elements(const ExecutionSpace& exec, const Operator& op, Form form, double shift,
                              const Transfer& transfer, double magnitude, Array<float>& values) {
  const LevelNodes& nodes = transfer.nodes;
  if (values.size() == 0)
    values = allocate<float>(
        exec, "sbpsat::Multigrid::lattice_matrices",
        nodes.contributions.size() / nodes.per_element * levels::below_diagonal(nodes.per_element, 0));
  MatrixOutput out;
  out.lanes = levels::lanes();
  out.off_diagonal = values.data();
  out.diagonal = nodes.contributions.data();
  out.scale = 1 / scale_near(magnitude);
  op.element_matrices(exec, form, shift, transfer.basis, out);
  const Vector diagonal = allocate<double>(exec, "sbpsat::Multigrid::diagonal", nodes.size);
  levels::evaluate(exec, nodes.sums(1), 0, diagonal);
  return {LatticeMatrices{nodes, values, 1 / out.scale}, diagonal};
}

LevelMatrix level_by_rows(const ExecutionSpace& exec, const SparseRows& rows) {
  SparseRows rest;
  std::vector<double> sums(rows.rows());
  for (int row = 0; row < rows.rows(); ++row) {
    for (int entry = rows.starts[row]; entry < rows.starts[row + 1]; ++entry) {
      sums[row] += rows.values[entry];
      if (rows.indices[entry] != row) rest.add(rows.indices[entry], rows.values[entry]);
    }
    rest.end_row();
  }
  const SlicedMatrix off_diagonal(exec, rest);
  for (int row = 0; row < rows.rows(); ++row)
    for (int entry = rest.starts[row]; entry < rest.starts[row + 1]; ++entry)
      sums[row] -= off_diagonal.rounded(rest.values[entry]);
  return {off_diagonal, upload(exec, "sbpsat::Multigrid::diagonal", sums)};
}

SparseRows assemble_on_host(const ExecutionSpace& exec, const Operator& op, Form form, double shift,
                            const ContinuousNodes& nodes, const std::vector<int>& anchors,
                            const std::vector<int>& groups) {
  const int each = nodes.per_element, count = each * (each + 1) / 2, lanes = levels::lanes();
  const std::size_t blocks = (op.space().elements() + lanes - 1) / lanes;
  const Vector lower = allocate<double>(exec, "sbpsat::Multigrid::element_matrices", blocks * lanes * count);
  MatrixOutput out;
  out.lanes = lanes;
  out.lower = lower.data();
  op.element_matrices(exec, form, shift, lagrange(nodes.cell, nodes.degree, op.space().reference().nodes3),
                      out);
  std::vector<double> values = download(exec, lower);
  for (const int position : anchors) values[levels::blocked(lanes, count, position)] *= 2;
  SparseRows matrix;
  matrix.columns = nodes.size;
  std::vector<int> entry_of(nodes.size, -1);
  for (int row = 0; row < nodes.size; ++row) {
    for (int at = nodes.starts[row]; at < nodes.starts[row + 1]; ++at) {
      const int position = nodes.uses[at] / each, i = nodes.uses[at] % each;
      const double* own = &values[levels::blocked(lanes, count, position)];
      for (int j = 0; j < each; ++j) {
        const int column = nodes.of_elements[position * each + j];
        if (!groups.empty() && groups[column] != groups[row]) continue;
        if (entry_of[column] < matrix.starts.back()) {
          entry_of[column] = static_cast<int>(matrix.values.size());
          matrix.add(column, 0);
        }
        matrix.values[entry_of[column]] +=
            own[(std::max(i, j) * (std::max(i, j) + 1) / 2 + std::min(i, j)) * lanes];
      }
    }
    matrix.end_row();
  }
  return matrix;
}

}  // namespace sbpsat::detail
