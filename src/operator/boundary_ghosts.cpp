#include "operator/boundary_ghosts.hpp"

#include "reference/symmetric_tables.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

/// The square matrices, by rows, that lead to a ghost's trace and φ; and to the points from an own trace, an
/// own φ and a ghost's φ.
enum GhostMatrix { to_trace, to_phi, from_trace, from_phi, from_ghost_phi };

std::vector<double> ghost_matrices(const ReferenceElement& reference) {
  const FacetBasis basis = facet_basis(reference);
  const int count = reference.nodes_per_facet(), size = count * count;
  std::vector<double> all(5 * static_cast<std::size_t>(size));
  for (int k = 0; k < count; ++k)
    for (int l = 0; l < count; ++l) {
      all[from_trace * size + l * count + k] = basis.to_points(l, k);
      all[from_phi * size + l * count + k] = basis.from_points(k, l);
      for (int j = 0; j < count; ++j) {
        all[to_trace * size + k * count + l] += basis.facing(k, j) * basis.from_points(j, l);
        all[to_phi * size + k * count + l] += basis.facing(k, j) * basis.to_points(l, j);
        all[from_ghost_phi * size + l * count + k] += basis.from_points(j, l) * basis.facing(j, k);
      }
    }
  return all;
}

}  // namespace

template <class Number>
BoundaryGhosts<Number>::BoundaryGhosts(const ExecutionSpace& exec, const SpaceData& space,
                                       const Workspace<Number>& workspace)
    : space_(space),
      plan_(*workspace.plan),
      slots_(workspace.values),
      matrices_(upload(exec, "sbpsat::Diffusion::facet_basis", ghost_matrices(space.reference))) {}

template <class Number>
void BoundaryGhosts<Number>::fill(const ExecutionSpace& exec, const Conditions& conditions,
                                  const Terms& values, Input inflow, bool are_weights) {
  static const std::string label = "sbpsat::apply::boundary";
  const double* more = inflow.empty() ? nullptr : inflow.data();
  const bool has_data = values.count > 0 || more != nullptr;
  if (!std::exchange(hold_data_, has_data) && !has_data) return;
  const int* starts = plan_.ghost_traces.data();
  const int count = space_.per_facet, stride = plan_.stride, phi = plan_.phi_offset;
  const FacetKind* kinds = conditions.boundary_kinds.data();
  const double *weights = space_.boundary.weights.data(), *matrices = matrices_.data();
  Number* slots = slots_.data();
  for_each(
      label, exec, space_.boundary.weights.size(), KOKKOS_LAMBDA(int i) {
        const int k = i % count, first = i - k;
        const FacetKind kind = kinds[i / count];
        const bool is_flux = kind != FacetKind::dirichlet && (are_weights || kind != FacetKind::robin);
        const double* row = matrices + ((is_flux ? to_phi : to_trace) * count + k) * count;
        double sum = 0;
        for (int l = 0; l < count && (are_weights || kind != FacetKind::insulated); ++l) {
          double value = 0;
          for (int t = 0; t < values.count; ++t) value += values.factors[t] * values.vectors[t][first + l];
          sum += row[l] * (is_flux ? weights[first + l] * value : value);
        }
        double added = 0;
        for (int l = 0; l < count && more != nullptr && kind >= FacetKind::neumann; ++l)
          added += matrices[(to_phi * count + k) * count + l] * weights[first + l] * more[first + l];
        slots[starts[i / count] + k * stride] = static_cast<Number>(is_flux ? 0 : sum);
        slots[starts[i / count] + k * stride + phi] = static_cast<Number>(is_flux ? sum + added : added);
      });
}

template <class Number>
BoundaryResults BoundaryGhosts<Number>::read(const ExecutionSpace& exec) const {
  const auto vector = [&] {
    return allocate<double>(exec, "sbpsat::Diffusion::on_boundary", space_.boundary.weights.size());
  };
  BoundaryResults results{vector(), vector(), vector()};
  const int *own = plan_.boundary_traces.data(), *across = plan_.ghost_traces.data();
  const int count = space_.per_facet, stride = plan_.stride, phi = plan_.phi_offset;
  const Number* slots = slots_.data();
  const double* matrices = matrices_.data();
  for_each(
      "sbpsat::Diffusion::on_boundary", exec, results.phi.size(), KOKKOS_LAMBDA(int i) {
        const auto value = [&](GhostMatrix matrix, int start) {
          double sum = 0;
          for (int k = 0; k < count; ++k)
            sum += matrices[(matrix * count + i % count) * count + k] * slots[start + k * stride];
          return sum;
        };
        results.traces(i) = value(from_trace, own[i / count]);
        results.phi(i) = value(from_phi, own[i / count] + phi);
        results.inflow(i) = value(from_ghost_phi, across[i / count] + phi) - results.phi(i);
      });
  return results;
}

template class BoundaryGhosts<double>;
template class BoundaryGhosts<float>;

}  // namespace sbpsat::detail
