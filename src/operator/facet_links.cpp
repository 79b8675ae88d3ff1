#include "operator/facet_links.hpp"

#include "reference/symmetries.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

std::vector<int> mirror_images(const ReferenceElement& reference) {
  const Simplex cell{reference.dimension};
  std::vector<int> images;
  for (int f = 0; f < cell.facets; ++f)
    for (int other = 0; other < cell.facets; ++other)
      for (int orientation = 0; orientation < cell.facet_orientations; ++orientation)
        for (const Point3 node : reference.nodes3) {
          Point3 opposite, image;  // the corner that the neighbour's facet lacks gets what the others leave
          for (int c = 0; c < cell.corners; ++c) opposite = opposite + cell.corner_point(c);
          for (int k = 0; k < cell.dimension; ++k)
            opposite = opposite - cell.corner_point(cell.facet_corner(other, k));
          for (int k = 0; k < cell.dimension; ++k)
            image = image + cell.shares(node)[cell.facet_corner(f, orientations[orientation][k])] *
                                (cell.corner_point(cell.facet_corner(other, k)) - opposite);
          images.push_back(find_point(reference.nodes3, image + opposite));
        }
  return images;
}

}  // namespace

FacetLinks::FacetLinks(const ExecutionSpace& exec, const SpaceData& space, int values_per_facet)
    : width(values_per_facet) {
  const Simplex cell = space.cell;
  const Connectivity& connectivity = space.connectivity;
  const int count = cell.facets * space.elements, remote_count = static_cast<int>(connectivity.remote.size());
  const auto entry = [&](int facet) {
    return cell.facet_of(space.order.positions[cell.element_of(facet)], cell.side_of(facet));
  };
  const std::vector<std::uint8_t> lies = facet_orientations(space.mesh.data(), connectivity);
  std::vector<int> table(count, none), sides(count), outgoing, incoming, facing;
  for (int facet = 0; facet < count; ++facet) {
    sides[facet] = cell.side_of(facet);
    if (connectivity.across[facet] >= 0)
      table[entry(facet)] = 6 * entry(connectivity.across[facet]) + lies[facet];
  }
  if (connectivity.ranks.size() > 1) sides = connectivity.from_across(sides);
  HaloPattern pattern;
  for (int i = 0; i < remote_count; ++i) {
    const auto [facet, rank] = connectivity.remote[i];
    table[entry(facet)] = 6 * (count + i) + lies[facet];
    outgoing.push_back(entry(facet));
    incoming.push_back(sides[facet]);
    for (int k = 0; k < width; ++k) pattern.add(rank, i * width + k, (remote_count + i) * width + k);
  }
  for (int orientation = 0; orientation < cell.facet_orientations; ++orientation)
    for (const int point : detail::facing_points(space.reference, orientation)) facing.push_back(point);
  links = upload(exec, "sbpsat::Diffusion::facet_links", table);
  sent = upload(exec, "sbpsat::Diffusion::facet_links", outgoing);
  remote_sides = upload(exec, "sbpsat::Diffusion::facet_links", incoming);
  mirror_nodes = upload(exec, "sbpsat::Diffusion::mirror_nodes", mirror_images(space.reference));
  facing_points = upload(exec, "sbpsat::Diffusion::facing_points", facing);
  halo = Halo(exec, connectivity.ranks, pattern);
}

}  // namespace sbpsat::detail
