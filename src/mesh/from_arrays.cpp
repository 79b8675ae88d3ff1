// Builds a mesh from plain arrays: orients the triangles, finds their edges, and attaches the groups.
#include <algorithm>
#include <map>
#include <set>
#include <tuple>

#include "mesh/jacobian.hpp"
#include "parallel/rendezvous.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace {

using namespace detail;

/// A facet by its two corners' positions in MeshArrays::nodes.
struct Side {
  int low, high;
  int facet;
  bool descends;  ///< it runs from high to low
  bool operator<(const Side& other) const { return std::tie(low, high) < std::tie(other.low, other.high); }
};

void check_arrays(const MeshArrays& arrays, const Communicator& ranks) {
  if (arrays.order < 1 || arrays.order > max_mesh_order)
    refuse("the order of a mesh must be 1 to ", max_mesh_order, ", not ", arrays.order);
  const std::size_t each = polynomial_count(arrays.order), count = arrays.triangles.size() / each;
  if (arrays.triangles.size() % each != 0)
    refuse("a triangle of order ", arrays.order, " has ", each, " nodes, but `triangles` has ",
           arrays.triangles.size(), " entries");
  if (count > max_elements_per_rank)
    refuse("the mesh has ", count, " triangles, and the limit is ", max_elements_per_rank, " a rank");
  const auto outside = [](int index, std::size_t size) {
    return index < 0 || static_cast<std::size_t>(index) >= size;
  };
  for (std::size_t i = 0; i < arrays.triangles.size(); ++i)
    if (outside(arrays.triangles[i], arrays.nodes.size()))
      refuse("triangle ", i / each, " names node ", arrays.triangles[i], ", but there are ",
             arrays.nodes.size(), " nodes");
  for (const auto& edge : arrays.boundary_edges)
    if (outside(edge.from, arrays.nodes.size()) || outside(edge.to, arrays.nodes.size()))
      refuse("a boundary edge names nodes ", edge.from, " and ", edge.to, ", but there are ",
             arrays.nodes.size(), " nodes");
  for (const auto& member : arrays.region_members)
    if (outside(member.triangle, count))
      refuse("a region names triangle ", member.triangle, ", but there are ", count);
  if (!arrays.triangle_tags.empty() && arrays.triangle_tags.size() != count)
    refuse("`triangle_tags` needs one entry for each triangle");
  if (ranks.size() > 1 && arrays.global_nodes.size() != arrays.nodes.size())
    refuse("on several ranks, `global_nodes` needs one entry for each node");
  for (const GlobalIndex number : arrays.global_nodes)
    if (number < 0 || number > GlobalIndex{1} << 50U)
      refuse("the global node number ", number, " is not between 0 and 2^50");
}

/// Adds the elements, counter-clockwise, and returns their sides in order.
std::vector<Side> add_elements(const MeshArrays& arrays, GlobalIndex first_number, MeshData& mesh) {
  const int order = arrays.order, each = polynomial_count(order);
  const int count = static_cast<int>(arrays.triangles.size() / each);
  const auto place = lattice_in_file_order(order);
  Jacobian jacobian(order);
  std::vector<Side> sides;
  sides.reserve(3 * static_cast<std::size_t>(count));
  mesh.nodes.resize(arrays.triangles.size());
  mesh.elements.resize(count);
  for (int e = 0; e < count; ++e) {
    const int* given = &arrays.triangles[static_cast<std::size_t>(e) * each];
    Point* nodes = &mesh.nodes[static_cast<std::size_t>(e) * each];
    for (int i = 0; i < each; ++i) nodes[place[i]] = arrays.nodes[given[i]];
    std::array<int, 3> corner{given[0], given[1], given[2]};
    if (jacobian.area(nodes) < 0) {
      std::swap(corner[1], corner[2]);
      for (int j = 0; j <= order; ++j)
        for (int i = 0; i < j && i + j <= order; ++i)
          std::swap(nodes[lattice_index(order, i, j)], nodes[lattice_index(order, j, i)]);
    }
    Element& element = mesh.elements[e];
    element.number = first_number + e;
    element.tag = arrays.triangle_tags.empty() ? element.number : arrays.triangle_tags[e];
    for (int c = 0; c < 3; ++c) {
      const int from = corner[c], to = corner[(c + 1) % 3];
      element.corners[c] = mesh.ranks.size() > 1 ? arrays.global_nodes[from] : from;
      mesh.vertex_bound = std::max(mesh.vertex_bound, element.corners[c] + 1);
      sides.push_back({std::min(from, to), std::max(from, to), 3 * e + c, from > to});
    }
  }
  std::stable_sort(sides.begin(), sides.end());
  return sides;
}

void require_same_curve(const MeshData& mesh, int one, int other) {
  const auto node = [&](int facet, int step) {
    return mesh.nodes_of(facet / 3)[lattice_facet_index(mesh.order, facet % 3, step)];
  };
  for (int step = 1; step < mesh.order; ++step)
    if (length(node(one, step) - node(other, mesh.order - step)) >
        1e-8 * length(node(one, mesh.order) - node(one, 0)))
      refuse(mesh.describe(one / 3), ", and ", mesh.describe(other / 3),
             ", share the ends of an edge but not its curve");
}

/// An edge takes the number of one of its facets. Those with no neighbour here are left as boundary.
void join_sides(const std::vector<Side>& sides, MeshData& mesh) {
  for (auto first = sides.begin(), last = first; first != sides.end(); first = last) {
    while (last != sides.end() && !(*first < *last)) ++last;
    Element& element = mesh.elements[first->facet / 3];
    const GlobalIndex edge = 3 * element.number + first->facet % 3;
    element.half_edges[first->facet % 3] = 2 * edge;
    if (last - first == 1) continue;
    const Side& second = first[1];
    Element& neighbour = mesh.elements[second.facet / 3];
    if (last - first > 2)
      refuse(mesh.describe(first->facet / 3),
             ", has an edge that is shared by three triangles: itself, and elements ", neighbour.tag, " and ",
             mesh.elements[first[2].facet / 3].tag);
    if (second.descends == first->descends)
      refuse(mesh.describe(first->facet / 3), ", and ", mesh.describe(second.facet / 3),
             ", lie on the same side of their common edge: one of them is inverted, or they overlap");
    require_same_curve(mesh, first->facet, second.facet);
    neighbour.half_edges[second.facet % 3] = 2 * edge + 1;
    element.boundary_sets[first->facet % 3] = neighbour.boundary_sets[second.facet % 3] = Element::interior;
  }
}

void join_ranks(MeshData& mesh) {
  std::vector<int> facets;
  std::vector<Offer> offers;
  for (int facet = 0; facet < 3 * mesh.size(); ++facet) {
    const Element& element = mesh.elements[facet / 3];
    if (element.boundary_sets[facet % 3] == Element::interior) continue;
    const GlobalIndex from = element.corners[facet % 3], to = element.corners[(facet + 1) % 3];
    facets.push_back(facet);
    offers.push_back(
        {{std::min(from, to), std::max(from, to)}, element.half_edges[facet % 3] + (from > to ? 1 : 0)});
  }
  const auto matches = rendezvous(mesh.ranks, offers);
  mesh.ranks.together([&] {
    for (const Match& match : matches) {
      const int facet = facets[match.offer];
      Element& element = mesh.elements[facet / 3];
      const GlobalIndex own = offers[match.offer].value;
      if (element.boundary_sets[facet % 3] == Element::interior || own % 2 == match.value % 2)
        refuse(mesh.describe(facet / 3), ", overlaps an element of rank ", match.rank,
               ", or shares an edge with two others");
      element.boundary_sets[facet % 3] = Element::interior;
      if (match.value < own) element.half_edges[facet % 3] = match.value / 2 * 2 + 1;
    }
  });
}

std::vector<Group> list_groups(const std::set<int>& used, const std::vector<Group>& names,
                               const Communicator& ranks) {
  std::map<int, std::string> all;
  for (const int number : ranks.all_gather(std::vector<int>(used.begin(), used.end()))) all[number];
  for (const Group& group : names) all[group.number] = group.name;
  std::vector<Group> groups;
  groups.reserve(all.size());
  for (const auto& [number, name] : all) groups.push_back({number, name});
  return groups;
}

void attach_groups(const MeshArrays& arrays, const std::vector<Side>& sides, MeshData& mesh) {
  std::map<std::pair<int, int>, int> extended;  // (set, one more group) -> set
  const auto add = [&](int& set, int group) {
    const auto [entry, is_new] = extended.try_emplace({set, group}, static_cast<int>(mesh.group_sets.size()));
    if (is_new) {
      std::set<int> members(mesh.group_sets[set].begin(), mesh.group_sets[set].end());
      members.insert(group);
      if (members.size() > 64) refuse("an element or an edge is in more than 64 groups");
      mesh.group_sets.emplace_back(members.begin(), members.end());
    }
    set = entry->second;
  };
  std::set<int> regions, boundaries;
  mesh.ranks.together([&] {
    for (const auto& member : arrays.region_members) {
      add(mesh.elements[member.triangle].region_set, member.group);
      regions.insert(member.group);
    }
    for (const auto& edge : arrays.boundary_edges) {
      const Side wanted{std::min(edge.from, edge.to), std::max(edge.from, edge.to), 0, false};
      const auto side = std::lower_bound(sides.begin(), sides.end(), wanted);
      if (side == sides.end() || wanted < *side) continue;
      int& set = mesh.elements[side->facet / 3].boundary_sets[side->facet % 3];
      if (set == Element::interior) continue;
      add(set, edge.group);
      boundaries.insert(edge.group);
    }
  });
  mesh.regions = list_groups(regions, arrays.region_names, mesh.ranks);
  mesh.boundaries = list_groups(boundaries, arrays.boundary_names, mesh.ranks);
}

MeshData build_mesh(const MeshArrays& arrays, const Communicator& ranks) {
  ranks.together([&] { check_arrays(arrays, ranks); });
  if (ranks.max(arrays.order) != ranks.min(arrays.order))
    refuse("the ranks differ in the order of their triangles");
  MeshData mesh;
  mesh.ranks = ranks;
  mesh.order = arrays.order;
  mesh.periodic_maps = arrays.periodic_maps;
  const auto count = static_cast<GlobalIndex>(arrays.triangles.size() / polynomial_count(arrays.order));
  mesh.global_elements = static_cast<GlobalIndex>(ranks.sum(static_cast<double>(count)));
  if (mesh.global_elements == 0) refuse("the mesh has no triangles");
  const auto sides = add_elements(arrays, count_below(ranks, count), mesh);
  mesh.vertex_bound = static_cast<GlobalIndex>(ranks.max(static_cast<double>(mesh.vertex_bound)));
  mesh.edge_bound = 3 * mesh.global_elements;
  require_valid_elements(mesh, "");
  ranks.together([&] { join_sides(sides, mesh); });
  join_ranks(mesh);
  attach_groups(arrays, sides, mesh);
  return mesh;
}

}  // namespace

Mesh::Mesh(const MeshArrays& arrays, const Communicator& ranks) : Mesh(build_mesh(arrays, ranks)) {}

}  // namespace sbpsat
