#include <sbpsat/config.hpp>

#ifdef SBPSAT_ENABLE_MPI
#include <metis.h>
#endif

#include <algorithm>

#include "mesh/mesh_data.hpp"
#include "mesh/whole.hpp"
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
    for (int f = 0; f < mesh.cell.facets; ++f) {
      const int facet = across[mesh.cell.facet_of(e, f)];
      // METIS forbids a self-loop, which the element at a periodic sector's apex would give.
      if (facet >= 0 && mesh.cell.element_of(facet) != e &&
          std::count(neighbours.begin() + starts.back(), neighbours.end(), mesh.cell.element_of(facet)) == 0)
        neighbours.push_back(mesh.cell.element_of(facet));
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

Mesh detail::whole_mesh(const Mesh& mesh) {
  if (mesh.communicator().size() == 1) return mesh;
  const MeshData& share = mesh.data();
  MeshData whole{static_cast<const MeshHeader&>(share)};
  whole.ranks = {};
  whole.elements = in_global_order(mesh, share.elements);
  whole.nodes = in_global_order(mesh, share.nodes, share.cell.polynomials(share.order));
  whole.edges = in_global_order(mesh, share.edges);
  return MeshData::finish(std::move(whole));
}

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
    share.nodes.insert(share.nodes.end(), data_->nodes_of(e),
                       data_->nodes_of(e) + data_->cell.polynomials(order()));
    if (dimension() == 3) share.edges.push_back(data_->edges[e]);
  }
  return Mesh(std::move(share));
}

}  // namespace sbpsat
