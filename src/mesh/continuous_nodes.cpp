#include "mesh/continuous_nodes.hpp"

#include <algorithm>
#include <numeric>
#include <unordered_map>
#include <utility>

#include "mesh/connectivity.hpp"
#include "mesh/mesh_data.hpp"
#include "parallel/rendezvous.hpp"

namespace sbpsat::detail {
namespace {

/// What a lattice point lies within: a corner, or a tetrahedron's edge from that corner to another, or
/// neither.
struct Support {
  int corner = -1, other = -1, step = 0;

  Support(Simplex cell, const Steps& steps) {
    const auto count = std::count_if(steps.begin(), steps.end(), [](int each) { return each > 0; });
    if (count >= cell.dimension) return;
    for (int c = 0; c < cell.corners; ++c)
      if (steps[c] > 0) (corner < 0 ? corner : other) = c;
    if (other >= 0) step = steps[other];
  }

  /// The vertex's number and 0, or the edge's name and the step along it.
  std::pair<GlobalIndex, int> key(const MeshData& mesh, int e, int degree) const {
    if (other < 0) return {mesh.elements[e].corners[corner], 0};
    const GlobalIndex edge = directed_edge(mesh.edges[e], corner, other);
    return {edge / 2, edge % 2 == 0 ? step : degree - step};
  }
};

std::vector<Support> supports(Simplex cell, int degree) {
  std::vector<Support> all;
  for (const Steps& steps : lattice_steps(cell, degree)) all.emplace_back(cell, steps);
  return all;
}

/// In the order in which the elements meet them.
void number_nodes(const MeshData& mesh, const Connectivity& connectivity, const std::vector<int>& elements,
                  const std::vector<int>& positions, ContinuousNodes& nodes) {
  const Simplex cell = mesh.cell;
  const std::size_t each = nodes.per_element;
  const FacetLattices lattices(cell, nodes.degree);
  const std::vector<Support> within = supports(cell, nodes.degree);
  std::vector<int> dense(mesh.vertex_bound < GlobalIndex{8} * mesh.size() ? mesh.vertex_bound : 0, -1);
  std::unordered_map<GlobalIndex, int> sparse;  // the first node of a vertex or an edge
  nodes.of_elements.assign(elements.size() * each, -1);
  for (int position = 0; position < mesh.size(); ++position) {
    const int e = elements[position];
    int* own = &nodes.of_elements[position * each];
    for (int f = 0; f < cell.facets; ++f) {
      const int across = connectivity.across[cell.facet_of(e, f)];
      if (across < 0 || positions[cell.element_of(across)] >= position) continue;
      const int other = cell.element_of(across), side = cell.side_of(across);
      const auto &to = lattices.of(f, mesh.orientation(e, f)),
                 &from = lattices.of(side, mesh.orientation(other, side));
      for (std::size_t k = 0; k < to.size(); ++k)
        own[to[k]] = nodes.of_elements[positions[other] * each + from[k]];
    }
    for (std::size_t i = 0; i < each; ++i) {
      if (own[i] >= 0) continue;
      if (within[i].corner < 0) {
        own[i] = nodes.size++;
        continue;
      }
      const auto [name, step] = within[i].key(mesh, e, nodes.degree);
      int& first = dense.empty() || step > 0 ? sparse.try_emplace(name, -1).first->second : dense[name];
      if (first < 0) first = std::exchange(nodes.size, nodes.size + (step > 0 ? nodes.degree - 1 : 1));
      own[i] = first + std::max(step - 1, 0);
    }
  }
}

/// The same for Joined::through_facets. Gives each use a name that all uses of its node have, on every rank.
std::vector<GlobalIndex> chain_nodes(const MeshData& mesh, const Connectivity& connectivity,
                                     const FacetLattices& lattices, const std::vector<int>& positions,
                                     ContinuousNodes& nodes) {
  const Simplex cell = mesh.cell;
  const int each = nodes.per_element;
  const auto use_of = [&](int facet, std::size_t k) {
    const int e = cell.element_of(facet), f = cell.side_of(facet);
    return positions[e] * each + lattices.of(f, mesh.orientation(e, f))[k];
  };
  std::vector<int> parents(positions.size() * each);
  std::iota(parents.begin(), parents.end(), 0);
  const auto root = [&](int use) {
    while (parents[use] != use) use = parents[use] = parents[parents[use]];
    return use;
  };
  const auto join = [&](int a, int b) { parents[std::max(root(a), root(b))] = std::min(root(a), root(b)); };
  const std::size_t per_facet = lattices.of(0, 0).size();
  for (int facet = 0; facet < mesh.facet_count(); ++facet)
    for (std::size_t k = 0; k < per_facet && connectivity.across[facet] > facet; ++k)
      join(use_of(facet, k), use_of(connectivity.across[facet], k));

  std::vector<GlobalIndex> names(parents.size());
  std::iota(names.begin(), names.end(), count_below(mesh.ranks, static_cast<GlobalIndex>(names.size())));
  std::vector<Offer> offers;
  std::vector<int> offered;
  for (const auto& remote : connectivity.remote)
    for (std::size_t k = 0; k < per_facet; ++k) {
      const Element& element = mesh.elements[cell.element_of(remote.facet)];
      offers.push_back(
          {{element.half_facets[cell.side_of(remote.facet)] / 2, static_cast<GlobalIndex>(k), 0}, 0});
      offered.push_back(root(use_of(remote.facet, k)));
    }
  for (double changes = 1; mesh.ranks.max(std::exchange(changes, 0)) > 0;) {  // the least name spreads
    for (std::size_t i = 0; i < offers.size(); ++i) offers[i].value = names[offered[i]];
    for (const Match& match : rendezvous(mesh.ranks, offers))
      if (GlobalIndex& name = names[offered[match.offer]]; match.value < name) {
        name = match.value;
        ++changes;
      }
  }
  std::unordered_map<GlobalIndex, int> by_name;
  for (const int use : offered) join(use, by_name.try_emplace(names[use], use).first->second);

  nodes.of_elements.resize(parents.size());
  for (int use = 0; use < static_cast<int>(parents.size()); ++use) {
    nodes.of_elements[use] = root(use) == use ? nodes.size++ : nodes.of_elements[root(use)];
    names[use] = names[root(use)];
  }
  return names;
}

/// Within windows, sorts the nodes by how many uses they have. Rows of a matrix that follow each other are
/// then of one length.
void group_and_invert(ContinuousNodes& nodes) {
  constexpr int window = 1024, kinds = 16;
  std::vector<int> counts(nodes.size), renamed(nodes.size);
  for (const int node : nodes.of_elements) ++counts[node];
  nodes.starts.assign(nodes.size + 1, 0);
  for (int first = 0; first < nodes.size; first += window) {
    const int last = std::min(nodes.size, first + window);
    std::array<int, kinds + 1> next{first};
    for (int node = first; node < last; ++node) ++next[std::min(counts[node], kinds - 1) + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (int node = first; node < last; ++node)
      nodes.starts[(renamed[node] = next[std::min(counts[node], kinds - 1)]++) + 1] = counts[node];
  }
  std::partial_sum(nodes.starts.begin(), nodes.starts.end(), nodes.starts.begin());
  std::copy_n(nodes.starts.begin(), nodes.size, counts.begin());
  nodes.uses.resize(nodes.of_elements.size());
  for (std::size_t use = 0; use < nodes.uses.size(); ++use) {
    int& node = nodes.of_elements[use];
    node = renamed[node];
    nodes.uses[counts[node]++] = static_cast<int>(use);
  }
}

/// `names` are those of chain_nodes(), or empty.
void share(const MeshData& mesh, const Connectivity& connectivity, const FacetLattices& lattices,
           const std::vector<int>& positions, const std::vector<GlobalIndex>& names, ContinuousNodes& nodes) {
  const Simplex cell = mesh.cell;
  const std::vector<Support> within = supports(cell, nodes.degree);
  std::vector<Offer> offers;
  std::vector<int> offered;
  std::vector<bool> is_offered(nodes.size);
  for (const auto& remote : connectivity.remote) {
    const int e = cell.element_of(remote.facet), f = cell.side_of(remote.facet);
    const std::vector<int>& points = lattices.of(f, mesh.orientation(e, f));
    for (int k = 0; k < static_cast<int>(points.size()); ++k) {
      const std::size_t use = static_cast<std::size_t>(positions[e]) * nodes.per_element + points[k];
      const int here = nodes.of_elements[use];
      if (is_offered[here]) continue;
      is_offered[here] = true;
      offered.push_back(here);
      if (!names.empty()) {
        offers.push_back({{names[use], 0, 0}, 0});
        continue;
      }
      const bool is_inside = within[points[k]].corner < 0;
      const auto [name, step] = is_inside ? std::pair(mesh.elements[e].half_facets[f] / 2, k)
                                          : within[points[k]].key(mesh, e, nodes.degree);
      offers.push_back({{name, step, is_inside ? 1 : 0}, 0});
    }
  }
  nodes.owned.assign(nodes.size, 1);
  for (const Match& match : rendezvous(mesh.ranks, offers)) {
    nodes.shared.add(match.rank, offered[match.offer], offered[match.offer]);
    if (match.rank < mesh.ranks.rank()) nodes.owned[offered[match.offer]] = 0;
  }
  GlobalIndex next = count_below(mesh.ranks, std::count(nodes.owned.begin(), nodes.owned.end(), 1));
  nodes.numbers.reserve(nodes.size);
  for (const double is_owned : nodes.owned) nodes.numbers.push_back(is_owned != 0 ? next++ : -1);
  for (std::size_t i = 0; i < offers.size(); ++i) offers[i].value = nodes.numbers[offered[i]];
  for (const Match& match : rendezvous(mesh.ranks, offers))
    nodes.numbers[offered[match.offer]] = std::max(nodes.numbers[offered[match.offer]], match.value);
}

std::vector<int> positions_of(const std::vector<int>& elements) {
  std::vector<int> positions(elements.size());
  for (std::size_t position = 0; position < elements.size(); ++position)
    positions[elements[position]] = static_cast<int>(position);
  return positions;
}

}  // namespace

ContinuousNodes::ContinuousNodes(const Mesh& mesh, const Connectivity& connectivity,
                                 const std::vector<int>& elements, int degree, Joined joined)
    : cell{mesh.dimension()}, degree(degree), per_element(cell.polynomials(degree)) {
  const std::vector<int> positions = positions_of(elements);
  const FacetLattices lattices(cell, degree);
  std::vector<GlobalIndex> names;
  if (joined == Joined::through_facets) {
    names = chain_nodes(mesh.data(), connectivity, lattices, positions, *this);
  } else {
    number_nodes(mesh.data(), connectivity, elements, positions, *this);
  }
  group_and_invert(*this);
  share(mesh.data(), connectivity, lattices, positions, names, *this);
}

ContinuousNodes::ContinuousNodes(const Mesh& mesh, const Connectivity& connectivity,
                                 const std::vector<int>& elements, const std::vector<Point3>& points)
    : cell{mesh.dimension()}, degree(0), per_element(static_cast<int>(points.size())) {
  const std::vector<int> positions = positions_of(elements);
  const FacetLattices lattices(cell, points);
  const std::vector<GlobalIndex> names = chain_nodes(mesh.data(), connectivity, lattices, positions, *this);
  group_and_invert(*this);
  share(mesh.data(), connectivity, lattices, positions, names, *this);
}

}  // namespace sbpsat::detail
