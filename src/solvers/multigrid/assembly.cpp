#include "solvers/multigrid/assembly.hpp"

#include "support/kokkos.hpp"

namespace sbpsat::detail {

Columns::Columns(const ExecutionSpace& exec, const Operator& op, Form form, double shift,
                 const Transfer& transfer)
    : op_(op),
      form_(form),
      shift_(shift),
      transfer_(transfer),
      probe_(op.vector(exec, "sbpsat::Multigrid::probe")),
      result_(op.works_in_place() ? probe_ : op.vector(exec, "sbpsat::Multigrid::column")) {}

const LevelNodes& Columns::operator()(const ExecutionSpace& exec, int j) const {
  std::vector<double> values(transfer_.basis.rows(), 1);
  for (int i = 0; i < transfer_.basis.rows() && j >= 0; ++i) values[i] = transfer_.basis(i, j);
  op_.fill_elements(exec, values, probe_);
  op_.apply(exec, {probe_, result_, form_, shift_});
  transfer_.to_contributions(exec, result_);
  return transfer_.nodes;
}

LevelMatrix level_by_elements(const ExecutionSpace& exec, const Operator& op, Form form, double shift,
                              const Transfer& transfer) {
  const LevelNodes& nodes = transfer.nodes;
  const Columns columns(exec, op, form, shift, transfer);
  LatticeMatrices matrices(exec, nodes);
  for (int j = 0; j + 1 < nodes.per_element; ++j) {
    columns(exec, j);
    matrices.set_column(exec, j);
  }
  const Vector diagonal = allocate<double>(exec, "sbpsat::Multigrid::diagonal", nodes.size);
  Kokkos::deep_copy(exec, diagonal, -1.0);
  levels::evaluate(exec, matrices.times(exec, diagonal), 0, diagonal);
  levels::evaluate(exec, columns(exec, -1).sums(1), 1, diagonal);
  wait_for(exec);
  return {matrices, diagonal};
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
                            const ContinuousNodes& nodes, const Transfer& transfer,
                            const std::vector<int>& anchors) {
  const Columns columns(exec, op, form, shift, transfer);
  const int each = nodes.per_element;
  std::vector<std::vector<double>> values(each);
  for (int j = 0; j < each; ++j) values[j] = columns(exec, j).contributions_by_use(exec);
  for (const int position : anchors) values[0][static_cast<std::size_t>(position) * each] *= 2;
  SparseRows matrix;
  matrix.columns = nodes.size;
  std::vector<int> entry_of(nodes.size, -1);
  for (int row = 0; row < nodes.size; ++row) {
    for (int at = nodes.starts[row]; at < nodes.starts[row + 1]; ++at)
      for (int j = 0, use = nodes.uses[at]; j < each; ++j) {
        const int column = nodes.of_elements[use / each * each + j];
        if (entry_of[column] < matrix.starts.back()) {
          entry_of[column] = static_cast<int>(matrix.values.size());
          matrix.add(column, 0);
        }
        matrix.values[entry_of[column]] += values[j][use];
      }
    matrix.end_row();
  }
  return matrix;
}

}  // namespace sbpsat::detail
