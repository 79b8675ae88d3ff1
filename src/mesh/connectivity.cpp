#include "mesh/connectivity.hpp"

#include <set>

#include "parallel/rendezvous.hpp"
#include "support/disjoint_sets.hpp"

namespace sbpsat::detail {

Connectivity::Connectivity(const MeshData& mesh) : ranks(mesh.ranks), across(facet_neighbours(mesh)) {
  std::vector<int> facets;
  std::vector<Offer> offers;
  for (int facet = 0; facet < 3 * mesh.size(); ++facet) {
    if (across[facet] != remote_facet) continue;
    facets.push_back(facet);
    offers.push_back({{mesh.elements[facet / 3].half_edges[facet % 3] / 2, 0}, 0});
  }
  for (const Match& match : rendezvous(ranks, offers)) remote.push_back({facets[match.offer], match.rank});
}

std::vector<GlobalIndex> Connectivity::pieces(const MeshData& mesh) const {
  std::vector<GlobalIndex> piece(mesh.size(), -1);
  for (int seed = 0; seed < mesh.size(); ++seed) {  // in ascending global numbers
    if (piece[seed] >= 0) continue;
    piece[seed] = mesh.elements[seed].number;
    for (std::vector<int> open{seed}; !open.empty();) {
      const int element = open.back();
      open.pop_back();
      for (int f = 0; f < 3; ++f)
        if (const int facet = across[3 * element + f]; facet >= 0 && piece[facet / 3] < 0) {
          piece[facet / 3] = piece[seed];
          open.push_back(facet / 3);
        }
    }
  }
  if (ranks.size() == 1) return piece;
  std::vector<GlobalIndex> by_facet(across.size());
  for (std::size_t facet = 0; facet < across.size(); ++facet) by_facet[facet] = piece[facet / 3];
  by_facet = from_across(by_facet);
  std::set<std::array<GlobalIndex, 2>> links;
  for (const Remote& each : remote) links.insert({piece[each.facet / 3], by_facet[each.facet]});
  DisjointSets joined;
  for (const auto& [a, b] :
       ranks.all_gather(std::vector<std::array<GlobalIndex, 2>>(links.begin(), links.end())))
    joined.join(a, b);
  for (GlobalIndex& each : piece) each = joined.find(each);
  return piece;
}

std::vector<char> facet_switches(const MeshData& mesh, const Connectivity& connectivity, Point direction) {
  std::vector<char> switches(connectivity.across.size());
  for (int facet = 0; facet < 3 * mesh.size(); ++facet) {
    const Point chord = mesh.corner(facet / 3, facet % 3 + 1) - mesh.corner(facet / 3, facet % 3),
                normal{chord.y, -chord.x};
    const double along = dot(normal, direction);
    const bool is_tie = std::abs(along) <= 1e-12 * length(normal) * length(direction);
    switches[facet] = (is_tie ? cross(direction, normal) : along) > 0 ? 1 : 0;
  }
  // One side decides, since round-off or a periodic rotation could make the two agree.
  const auto others = connectivity.from_across(switches);
  for (int facet = 0; facet < 3 * mesh.size(); ++facet)
    if (mesh.elements[facet / 3].half_edges[facet % 3] % 2 == 1) switches[facet] = others[facet] == 0 ? 1 : 0;
  return switches;
}

}  // namespace sbpsat::detail
