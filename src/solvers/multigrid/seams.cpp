#include "solvers/multigrid/seams.hpp"

#include "mesh/connectivity.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

ContinuousNodes nodes_of_seams(const Operator& op, std::vector<bool> contacts) {
  contacts.flip();
  const ReferenceElement& reference = op.space().reference();
  if (reference.family == Family::diag_e)  // on tetrahedra its traces are more than the polynomials
    return {op.space().mesh(), op.connectivity().without(contacts), op.elements(), reference.nodes3};
  return {op.space().mesh(), op.connectivity().without(contacts), op.elements(),
          op.space().reference().degree, ContinuousNodes::Joined::through_facets};
}

}  // namespace

Seams::Seams(const ExecutionSpace& exec, const Operator& op, const std::vector<bool>& contacts)
    : Seams(exec, op, nodes_of_seams(op, contacts)) {}

Seams::Seams(const ExecutionSpace& exec, const Operator& op, const ContinuousNodes& nodes)
    : transfer_(exec, op, nodes), halo_(exec, op.ranks(), nodes.shared) {
  std::vector<double> sharers(nodes.size);
  for (const int node : nodes.of_elements) ++sharers[node];
  values_ = upload(exec, "sbpsat::Multigrid::seams", sharers);
  halo_.exchange(exec, values_.data(), Halo::Arrival::add);
  sharers = download(exec, values_);
  for (double& count : sharers) count = count > 1 ? 1 : 0;
  is_shared_ = upload(exec, "sbpsat::Multigrid::seams", sharers);
  inverse_diagonal_ = allocate<double>(exec, "sbpsat::Multigrid::seams", nodes.size);
}

void Seams::set_values(const ExecutionSpace& exec, const Operator& op, double shift) {
  MatrixOutput out;
  out.lanes = levels::lanes();
  out.diagonal = transfer_.nodes.contributions.data();
  op.element_matrices(exec, Form::apart, shift, transfer_.basis, out);
  levels::evaluate(exec, transfer_.nodes.sums(1), 0, values_);
  halo_.exchange(exec, values_.data(), Halo::Arrival::add);
  reciprocal(exec, values_, values_);
  multiply(exec, is_shared_, values_, 0, inverse_diagonal_);
}

void Seams::add(const ExecutionSpace& exec, Input r, Output z) {
  transfer_.to_coarse(exec, r, values_);
  halo_.exchange(exec, values_.data(), Halo::Arrival::add);
  multiply(exec, inverse_diagonal_, values_, 0, values_);
  transfer_.add_to_fine(exec, values_, z);
}

}  // namespace sbpsat::detail
