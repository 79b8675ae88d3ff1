#include "operator/facet_traces.hpp"

#include "mesh/mesh_data.hpp"
#include "reference/symmetries.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {

FacetTraces::FacetTraces(const ExecutionSpace& exec, const Space& space, const Conditions& conditions,
                         const std::vector<bool>& is_listed)
    : places_(is_listed.size(), -1) {
  const SpaceData& on = space.data();
  const int count = on.per_facet, facet_count = static_cast<int>(is_listed.size());
  std::vector<BoundaryFacet> facets;
  for (int facet = 0; facet < facet_count; ++facet) {
    if (!is_listed[facet]) continue;
    places_[facet] = static_cast<int>(facets.size());
    facets.push_back({on.cell.element_of(facet), on.cell.side_of(facet)});
  }
  std::vector<int> across(facet_count, -1);  // the place of the other side's traces
  for (int facet = 0; facet < facet_count; ++facet)
    if (on.connectivity.across[facet] >= 0) across[facet] = places_[on.connectivity.across[facet]];
  HaloPattern pattern;
  int end = static_cast<int>(facets.size());
  for (const auto [facet, rank] : on.connectivity.remote) {
    if (!is_listed[facet]) continue;
    for (int k = 0; k < count; ++k) pattern.add(rank, places_[facet] * count + k, end * count + k);
    across[facet] = end++;
  }
  std::vector<std::vector<int>> facing(on.cell.facet_orientations);
  for (int orientation = 0; orientation < on.cell.facet_orientations; ++orientation)
    facing[orientation] = facing_points(on.reference, orientation);
  const std::vector<std::uint8_t> lies = facet_orientations(on.mesh.data(), on.connectivity);
  std::vector<int> partners;
  for (int facet = 0; facet < facet_count; ++facet)
    for (int k = 0; k < count && is_listed[facet]; ++k)
      partners.push_back(across[facet] >= 0 ? across[facet] * count + facing[lies[facet]][k]
                         : conditions.is(FacetKind::dirichlet, facet)
                             ? -2 - (conditions.index[facet] * count + k)
                             : -1);
  extrapolate_.emplace(exec, space, facets);
  partners_ = upload(exec, "sbpsat::Diffusion::partners", partners);
  traces_ = allocate<double>(exec, "sbpsat::Diffusion::traces", static_cast<std::size_t>(end) * count);
  halo_ = Halo(exec, on.connectivity.ranks, pattern);
}

void FacetTraces::combine_sides(const ExecutionSpace& exec, Input u, Input boundary_values, double own,
                                double other, Output out) {
  static const std::string label = "sbpsat::Diffusion::sides";
  (*extrapolate_)(exec, u, {traces_.data(), size()});
  halo_.exchange(exec, traces_.data(), Halo::Arrival::replace);
  const int* partners = partners_.data();
  const double *traces = traces_.data(), *values = data_or_null(boundary_values);
  double* result = out.data();
  for_each(
      label, exec, size(), KOKKOS_LAMBDA(int i) {
        const int at = partners[i];
        result[i] = own * traces[i] + other * (at >= 0                        ? traces[at]
                                               : at < -1 && values != nullptr ? values[-2 - at]
                                                                              : 0);
      });
}

}  // namespace sbpsat::detail
