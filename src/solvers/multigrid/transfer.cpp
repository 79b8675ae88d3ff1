#include "solvers/multigrid/transfer.hpp"

#include "reference/polynomials.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

template <int Count>
void restrict_elements(const ExecutionSpace& exec, ElementNodes map, const double* basis, const double* fine,
                       double* out) {
  for_each(
      "sbpsat::restrict", exec, map.elements, KOKKOS_LAMBDA(int place) {
        const double* values = fine + map.first(place);
        double sums[Count] = {};
        for (int i = 0; i < map.per_element; ++i)
          for (int j = 0; j < Count; ++j) sums[j] += basis[i * Count + j] * values[i * map.stride];
        for (int j = 0; j < Count; ++j) out[place * Count + j] = sums[j];
      });
}

template <int Count>
void prolong_elements(const ExecutionSpace& exec, ElementNodes map, const double* basis, const int* nodes,
                      const double* coarse, double* fine) {
  for_each(
      "sbpsat::prolong", exec, map.elements, KOKKOS_LAMBDA(int place) {
        double* values = fine + map.first(place);
        double local[Count];
        for (int j = 0; j < Count; ++j) local[j] = coarse[nodes[place * Count + j]];
        for (int i = 0; i < map.per_element; ++i) {
          double sum = values[i * map.stride];
          for (int j = 0; j < Count; ++j) sum += basis[i * Count + j] * local[j];
          values[i * map.stride] = sum;
        }
      });
}

/// The lattices of each degree: on triangles, and then on tetrahedra.
template <int... Count>
struct ForLattices {
  static constexpr std::array restrictions{restrict_elements<Count>...};
  static constexpr std::array prolongations{prolong_elements<Count>...};
};
using Transfers = ForLattices<3, 6, 10, 15, 4, 10, 20, 35>;

}  // namespace

Transfer::Transfer(const ExecutionSpace& exec, const Operator& op, const ContinuousNodes& nodes)
    : per_element(nodes.per_element),
      basis(lagrange(nodes.cell, nodes.degree, op.space().reference().nodes3)),
      of_elements(upload(exec, "sbpsat::Multigrid::nodes", nodes.of_elements)),
      starts(upload(exec, "sbpsat::Multigrid::use_starts", nodes.starts)),
      uses(upload(exec, "sbpsat::Multigrid::uses", nodes.uses)),
      kernel_((nodes.cell.dimension - 2) * max_degree + nodes.degree - 1),
      map_(op.nodes()),
      table_(upload(exec, "sbpsat::Multigrid::basis", basis.values())),
      parts_(allocate<double>(exec, "sbpsat::Multigrid::restricted", nodes.uses.size())) {}

const Vector& Transfer::by_element(const ExecutionSpace& exec, Input fine) const {
  Transfers::restrictions[kernel_](exec, map_, table_.data(), fine.data(), parts_.data());
  return parts_;
}

void Transfer::to_coarse(const ExecutionSpace& exec, double factor, Input fine, Output out) const {
  const double* parts = by_element(exec, fine).data();
  const int *first = starts.data(), *places = uses.data();
  double* sums = out.data();
  for_each(
      "sbpsat::gather", exec, out.size(), KOKKOS_LAMBDA(int node) {
        double sum = 0;
        for (int use = first[node]; use < first[node + 1]; ++use) sum += parts[places[use]];
        sums[node] = factor * sum;
      });
}

void Transfer::add_to_fine(const ExecutionSpace& exec, Input coarse, Output fine) const {
  Transfers::prolongations[kernel_](exec, map_, table_.data(), of_elements.data(), coarse.data(),
                                    fine.data());
}

}  // namespace sbpsat::detail
