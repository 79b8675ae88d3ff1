#include "solvers/multigrid/seams.hpp"

#include "mesh/connectivity.hpp"
#include "solvers/multigrid/assembly.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

ContinuousNodes nodes_of_seams(const Operator& op, std::vector<bool> contacts) {
  contacts.flip();
  return {op.space().mesh(), op.connectivity().without(contacts), op.elements(),
          op.space().reference().degree, ContinuousNodes::Joined::through_facets};
}

}  // namespace

Seams::Seams(const ExecutionSpace& exec, const Operator& op, double shift, const std::vector<bool>& contacts)
    : Seams(exec, op, shift, nodes_of_seams(op, contacts)) {}

Seams::Seams(const ExecutionSpace& exec, const Operator& op, double shift, const ContinuousNodes& nodes)
    : transfer_(exec, op, nodes), halo_(exec, op.ranks(), nodes.shared) {
  const auto summed = [&](const std::vector<double>& own) {
    values_ = upload(exec, "sbpsat::Multigrid::seams", own);
    halo_.exchange(exec, values_.data(), Halo::Arrival::add);
    return download(exec, values_);
  };
  const Columns columns(exec, op, Form::apart, shift, transfer_);
  std::vector<double> diagonal(nodes.size), sharers(nodes.size);
  for (int j = 0; j < nodes.per_element; ++j) {
    const std::vector<double> column = columns(exec, j).contributions_by_use(exec);
    for (std::size_t use = j; use < column.size(); use += nodes.per_element) {
      diagonal[nodes.of_elements[use]] += column[use];
      ++sharers[nodes.of_elements[use]];
    }
  }
  diagonal = summed(diagonal);
  sharers = summed(sharers);
  for (int node = 0; node < nodes.size; ++node)
    diagonal[node] = sharers[node] > 1 && diagonal[node] > 0 ? 1 / diagonal[node] : 0;
  inverse_diagonal_ = upload(exec, "sbpsat::Multigrid::seam_diagonal", diagonal);
}

void Seams::add(const ExecutionSpace& exec, Input r, Output z) {
  transfer_.to_coarse(exec, 1, r, values_);
  halo_.exchange(exec, values_.data(), Halo::Arrival::add);
  multiply(exec, inverse_diagonal_, values_, 0, values_);
  transfer_.add_to_fine(exec, values_, z);
}

}  // namespace sbpsat::detail
