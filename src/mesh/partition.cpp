#include <sbpsat/config.hpp>

#ifdef SBPSAT_ENABLE_MPI
#include <metis.h>
#endif

#include <algorithm>

#include "mesh/mesh_data.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace {

using namespace detail;

/// A rank for each element.
std::vector<int> choose_ranks(const MeshData& mesh, int ranks) {
  std::vector<int> owners(mesh.size());
  for (int e = 0; e < mesh.size(); ++e) owners[e] = static_cast<int>(GlobalIndex{e} * ranks / mesh.size());
#ifdef SBPSAT_ENABLE_MPI
  if (mesh.size() < 4 * ranks) return owners;  // METIS may leave parts empty, and there is little to gain
  const auto across = facet_neighbours(mesh);
  std::vector<idx_t> starts{0}, neighbours, parts(mesh.size());
  for (int e = 0; e < mesh.size(); ++e) {
    for (int f = 0; f < 3; ++f) {
      const int facet = across[3 * e + f];
      if (facet >= 0 && std::count(neighbours.begin() + starts.back(), neighbours.end(), facet / 3) == 0)
        neighbours.push_back(facet / 3);
    }
    starts.push_back(static_cast<idx_t>(neighbours.size()));
  }
  idx_t vertices = mesh.size(), constraints = 1, count = ranks, cut = 0;
  if (METIS_PartGraphRecursive(&vertices, &constraints, starts.data(), neighbours.data(), nullptr, nullptr,
                               nullptr, &count, nullptr, nullptr, nullptr, &cut, parts.data()) != METIS_OK)
    give_up("METIS could not partition the mesh");
  owners.assign(parts.begin(), parts.end());
#endif
  return owners;
}

}  // namespace

Mesh Mesh::partitioned(const Communicator& ranks) const {
  if (communicator().size() > 1) refuse("the mesh is partitioned already");
  if (ranks.size() == 1) return *this;
  if (ranks.max(elements()) != ranks.min(elements()))
    refuse("every rank must hold the same mesh to partition it");
  std::vector<int> owners;
  ranks.together([&] {
    if (ranks.rank() == 0) owners = choose_ranks(*data_, ranks.size());
  });
  owners = ranks.all_gather(owners);
  MeshData share{static_cast<const MeshHeader&>(*data_)};
  share.ranks = ranks;
  for (int e = 0; e < elements(); ++e) {
    if (owners[e] != ranks.rank()) continue;
    share.elements.push_back(data_->elements[e]);
    share.nodes.insert(share.nodes.end(), data_->nodes_of(e), data_->nodes_of(e) + polynomial_count(order()));
  }
  return Mesh(std::move(share));
}

}  // namespace sbpsat
