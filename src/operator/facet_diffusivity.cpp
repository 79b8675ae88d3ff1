#include "operator/facet_diffusivity.hpp"

#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

void average_normal_diffusivity(const ExecutionSpace& exec, const SpaceData& space,
                                const TensorReader& lambda, const Point3* normals, double* out) {
  static const std::string label = "sbpsat::Diffusion::kappa";
  const double* weights = space.geometry.weights.data();
  for_each(
      label, exec, space.elements, KOKKOS_LAMBDA(int position) {
        const int facets = lambda.dimension + 1;
        for (int facet = facets * position; facet < facets * (position + 1); ++facet) {
          double sum = 0, measure = 0;
          for (int i = 0; i < lambda.nodes; ++i) {
            const double weight = weights[lambda.blocking.at(position, lambda.nodes, i)];
            sum += weight * dot(normals[facet], lambda.at(position, i) * normals[facet]);
            measure += weight;
          }
          out[facet] = sum / measure;
        }
      });
}

}  // namespace

FacetDiffusivity::FacetDiffusivity(const ExecutionSpace& exec, const SpaceData& space,
                                   const FacetKinds& facets, const Diffusivity& diffusivity)
    : space_(space) {
  const auto entry = [&](int facet) {
    return space.cell.facets * space.order.positions[space.cell.element_of(facet)] +
           space.cell.side_of(facet);
  };
  const MeshData& mesh = space.mesh.data();
  int count = space.cell.facets * space.elements;
  std::vector<int> table(count);
  std::vector<Point3> normals(count);
  for (int facet = 0; facet < count; ++facet) {
    const int other = space.connectivity.across[facet];
    table[entry(facet)] = other < 0 || facets.is(FacetKind::contact, facet) ? -1 : entry(other);
    normals[entry(facet)] = unit(mesh.chord_normal(space.cell.element_of(facet), space.cell.side_of(facet)));
  }
  HaloPattern pattern;
  for (const auto& [facet, rank] : space.connectivity.remote)
    if (!facets.is(FacetKind::contact, facet)) pattern.add(rank, entry(facet), table[entry(facet)] = count++);
  halo_ = Halo(exec, mesh.ranks, pattern);
  values = allocate<double>(exec, "sbpsat::Diffusion::kappa", count);
  across = upload(exec, "sbpsat::Diffusion::across", table);
  normals_ = upload(exec, "sbpsat::Diffusion::chord_normals", normals);
  update(exec, TensorReader(space, diffusivity));
}

void FacetDiffusivity::update(const ExecutionSpace& exec, const TensorReader& lambda) {
  average_normal_diffusivity(exec, space_, lambda, normals_.data(), values.data());
  halo_.exchange(exec, values.data(), Halo::Arrival::replace);
}

}  // namespace sbpsat::detail
