#include "solvers/multigrid/transfer.hpp"

#include "reference/polynomials.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {

Transfer::Transfer(const ExecutionSpace& exec, const Operator& op, const ContinuousNodes& continuous)
    : nodes(exec, continuous),
      basis(continuous.degree == 0
                ? identity(continuous.per_element)
                : lagrange(continuous.cell, continuous.degree, op.space().reference().nodes3)),
      table_(upload(exec, "sbpsat::Multigrid::basis", basis.values())),
      samples_{op.nodes().per_element, op.nodes().stride, continuous.degree == 0 ? nullptr : table_.data()} {}

void Transfer::to_coarse(const ExecutionSpace& exec, Input fine, Output out) const {
  levels::restrict_samples(exec, nodes.lattices(), samples_, fine);
  levels::evaluate(exec, nodes.sums(1), 0, out);
}

void Transfer::add_to_fine(const ExecutionSpace& exec, Input coarse, Output fine) const {
  levels::add_samples(exec, nodes.lattices(), samples_, coarse, fine);
}

}  // namespace sbpsat::detail
