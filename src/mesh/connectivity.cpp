#include "mesh/connectivity.hpp"

#include <set>

#include "mesh/mesh_data.hpp"
#include "parallel/rendezvous.hpp"
#include "support/disjoint_sets.hpp"

namespace sbpsat::detail {

Connectivity::Connectivity(const MeshData& mesh) : ranks(mesh.ranks), across(facet_neighbours(mesh)) {
  std::vector<int> facets;
  std::vector<Offer> offers;
  for (int facet = 0; facet < mesh.facet_count(); ++facet) {
    if (across[facet] != remote_facet) continue;
    facets.push_back(facet);
    offers.push_back(
        {{mesh.elements[mesh.cell.element_of(facet)].half_facets[mesh.cell.side_of(facet)] / 2, 0}, 0});
  }
  for (const Match& match : rendezvous(ranks, offers)) remote.push_back({facets[match.offer], match.rank});
}

Connectivity Connectivity::without(const std::vector<bool>& is_cut) const {
  Connectivity rest = *this;
  for (std::size_t facet = 0; facet < is_cut.size(); ++facet)
    if (is_cut[facet]) rest.across[facet] = boundary_facet;
  rest.remote.clear();
  for (const Remote& each : remote)
    if (rest.across[each.facet] == remote_facet) rest.remote.push_back(each);
  return rest;
}

std::vector<GlobalIndex> Connectivity::pieces(const MeshData& mesh) const {
  std::vector<GlobalIndex> piece(mesh.size(), -1);
  for (int seed = 0; seed < mesh.size(); ++seed) {  // in ascending global numbers
    if (piece[seed] >= 0) continue;
    piece[seed] = mesh.elements[seed].number;
    for (std::vector<int> open{seed}; !open.empty();) {
      const int element = open.back();
      open.pop_back();
      for (int f = 0; f < mesh.cell.facets; ++f)
        if (const int facet = across[mesh.cell.facet_of(element, f)];
            facet >= 0 && piece[mesh.cell.element_of(facet)] < 0) {
          piece[mesh.cell.element_of(facet)] = piece[seed];
          open.push_back(mesh.cell.element_of(facet));
        }
    }
  }
  if (ranks.size() == 1) return piece;
  std::vector<GlobalIndex> by_facet(across.size());
  for (int facet = 0; facet < static_cast<int>(across.size()); ++facet)
    by_facet[facet] = piece[mesh.cell.element_of(facet)];
  by_facet = from_across(by_facet);
  std::set<std::array<GlobalIndex, 2>> links;
  for (const Remote& each : remote)
    links.insert({piece[mesh.cell.element_of(each.facet)], by_facet[each.facet]});
  DisjointSets joined;
  for (const auto& [a, b] :
       ranks.all_gather(std::vector<std::array<GlobalIndex, 2>>(links.begin(), links.end())))
    joined.join(a, b);
  for (GlobalIndex& each : piece) each = joined.find(each);
  return piece;
}

std::vector<std::uint8_t> facet_orientations(const MeshData& mesh, const Connectivity& connectivity) {
  std::vector<std::uint8_t> own(mesh.facet_count());
  for (int facet = 0; facet < mesh.facet_count(); ++facet)
    own[facet] =
        static_cast<std::uint8_t>(mesh.orientation(mesh.cell.element_of(facet), mesh.cell.side_of(facet)));
  std::vector<std::uint8_t> result = connectivity.from_across(own);
  for (int facet = 0; facet < mesh.facet_count(); ++facet) {
    Orientation corner_at{}, relative{};
    for (int k = 0; k < 3; ++k) corner_at[orientations[own[facet]][k]] = k;
    for (int k = 0; k < 3; ++k) relative[k] = corner_at[orientations[result[facet]][k]];
    result[facet] = static_cast<std::uint8_t>(orientation_number(relative));
  }
  return result;
}

std::vector<char> facet_switches(const MeshData& mesh, const Connectivity& connectivity, const Sat& sat) {
  const Point3 direction =
      unit({sat.switch_direction.x, sat.switch_direction.y, mesh.cell.is_triangle() ? 0 : sat.switch_z});
  std::vector<char> switches(connectivity.across.size());
  for (int facet = 0; facet < mesh.facet_count(); ++facet) {
    const Point3 n = unit(mesh.chord_normal(mesh.cell.element_of(facet), mesh.cell.side_of(facet)));
    for (const double part :
         {dot(n, direction), mesh.cell.is_triangle() ? cross(direction, n).z : n.x, n.y, n.z}) {
      switches[facet] = part > 0 ? 1 : 0;
      if (std::abs(part) > 1e-12) break;
    }
  }
  // One side decides, since round-off or a periodic rotation could make the two agree.
  const auto others = connectivity.from_across(switches);
  for (int facet = 0; facet < mesh.facet_count(); ++facet)
    if (mesh.elements[mesh.cell.element_of(facet)].half_facets[mesh.cell.side_of(facet)] % 2 == 1)
      switches[facet] = others[facet] == 0 ? 1 : 0;
  return switches;
}

}  // namespace sbpsat::detail
