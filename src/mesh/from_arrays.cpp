// Builds a mesh from plain arrays: orients the elements, finds their facets, and attaches the groups.
#include <algorithm>
#include <map>
#include <set>
#include <tuple>

#include "mesh/hull.hpp"
#include "mesh/jacobian.hpp"
#include "parallel/rendezvous.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace {

using namespace detail;

/// Numbers for a facet's corners, in ascending order. An edge's last is -1.
template <class Number>
struct SortedCorners {
  std::array<Number, 3> numbers{-1, -1, -1};
  Orientation places{0, 1, 2};  ///< where each went
  bool is_odd = false;          ///< that permutation

  SortedCorners(Simplex cell, const std::array<Number, 3>& given) {
    for (int k = 0; k < cell.dimension; ++k) {
      places[k] = 0;
      for (int l = 0; l < cell.dimension; ++l) {
        places[k] += std::pair(given[l], l) < std::pair(given[k], k) ? 1 : 0;
        is_odd = is_odd != (l < k && given[l] > given[k]);
      }
      numbers[places[k]] = given[k];
    }
  }
};

template <class Number>
SortedCorners<Number> sorted_facet(Simplex cell, const std::array<Number, max_corners>& corners, int f) {
  SortedCorners<Number> sorted(cell, {corners[cell.facet_corner(f, 0)], corners[cell.facet_corner(f, 1)],
                                      corners[cell.facet_corner(f, 2)]});
  sorted.is_odd = sorted.is_odd != cell.is_reversed(f);
  return sorted;
}

/// A facet by its corners' positions in the list of nodes.
struct Side {
  std::array<int, 3> nodes;
  int facet;
  std::uint8_t orientation;
  bool is_odd;  ///< seen from outside; the two sides of a facet differ in that
  bool operator<(const Side& other) const { return nodes < other.nodes; }
};

void check_arrays(Simplex cell, const MeshArrays3& arrays, const Communicator& ranks) {
  if (arrays.order < 1 || arrays.order > max_mesh_order)
    refuse("the order of a mesh must be 1 to ", max_mesh_order, ", not ", arrays.order);
  const std::vector<int>& listed = arrays.tetrahedra;
  const std::size_t each = cell.polynomials(arrays.order), count = listed.size() / each;
  if (listed.size() % each != 0)
    refuse("a ", cell.name(), " of order ", arrays.order, " has ", each, " nodes, but `", cell.plural(),
           "` has ", listed.size(), " entries");
  if (count > max_elements_per_rank)
    refuse("the mesh has ", count, ' ', cell.plural(), ", and the limit is ", max_elements_per_rank,
           " a rank");
  const auto outside = [](int index, std::size_t size) {
    return index < 0 || static_cast<std::size_t>(index) >= size;
  };
  for (std::size_t i = 0; i < listed.size(); ++i)
    if (outside(listed[i], arrays.nodes.size()))
      refuse(cell.name(), ' ', i / each, " names node ", listed[i], ", but there are ", arrays.nodes.size(),
             " nodes");
  for (const auto& face : arrays.boundary_faces)
    for (int k = 0; k < cell.dimension; ++k)
      if (outside(face.corners[k], arrays.nodes.size()))
        refuse("a boundary ", cell.is_triangle() ? "edge" : "face", " names node ", face.corners[k],
               ", but there are ", arrays.nodes.size(), " nodes");
  for (const auto& member : arrays.region_members)
    if (outside(member.tetrahedron, count))
      refuse("a region names ", cell.name(), ' ', member.tetrahedron, ", but there are ", count);
  if (!arrays.tetrahedron_tags.empty() && arrays.tetrahedron_tags.size() != count)
    refuse('`', cell.name(), "_tags` needs one entry for each ", cell.name());
  if (ranks.size() > 1 && arrays.global_nodes.size() != arrays.nodes.size())
    refuse("on several ranks, `global_nodes` needs one entry for each node");
  for (const GlobalIndex number : arrays.global_nodes)
    if (number < 0 || number > GlobalIndex{1} << 50U)
      refuse("the global node number ", number, " is not between 0 and 2^50");
}

Edges name_edges(const Element& element) {
  Edges edges{};
  for (std::size_t e = 0; e < edges.size(); ++e) {
    const GlobalIndex from = element.corners[tetrahedron_edges[e][0]],
                      to = element.corners[tetrahedron_edges[e][1]];
    edges[e] = 2 * name_from(std::min(from, to), std::max(from, to)) + (from > to ? 1 : 0);
  }
  return edges;
}

/// Adds the elements, with positive Jacobians, and returns their sides in order.
std::vector<Side> add_elements(const MeshArrays3& arrays, GlobalIndex first_number, MeshData& mesh) {
  const Simplex cell = mesh.cell;
  const int order = arrays.order, each = cell.polynomials(order);
  const int count = static_cast<int>(arrays.tetrahedra.size() / each);
  const auto place = lattice_in_file_order(cell, order, FileOrder::gmsh);
  const auto steps = lattice_steps(cell, order);
  Jacobian jacobian(cell, order);
  std::vector<Side> sides;
  sides.reserve(cell.facets * static_cast<std::size_t>(count));
  mesh.nodes.resize(arrays.tetrahedra.size());
  mesh.elements.resize(count);
  for (int e = 0; e < count; ++e) {
    const int* given = &arrays.tetrahedra[static_cast<std::size_t>(e) * each];
    Point3* nodes = &mesh.nodes[static_cast<std::size_t>(e) * each];
    for (int i = 0; i < each; ++i) nodes[place[i]] = arrays.nodes[given[i]];
    std::array<int, max_corners> corners{};
    std::copy_n(given, cell.corners, corners.begin());
    if (jacobian.measure(nodes) < 0) {
      std::swap(corners[1], corners[2]);
      for (const auto& [rest, i, j, k] : steps)
        if (i < j) std::swap(nodes[lattice_index({rest, i, j, k})], nodes[lattice_index({rest, j, i, k})]);
    }
    Element& element = mesh.elements[e];
    element.number = first_number + e;
    element.tag = arrays.tetrahedron_tags.empty() ? element.number : arrays.tetrahedron_tags[e];
    for (int c = 0; c < cell.corners; ++c) {
      element.corners[c] = mesh.ranks.size() > 1 ? arrays.global_nodes[corners[c]] : corners[c];
      mesh.vertex_bound = std::max(mesh.vertex_bound, element.corners[c] + 1);
    }
    for (int f = 0; f < cell.facets; ++f) {
      const auto sorted = sorted_facet(cell, corners, f);
      sides.push_back({sorted.numbers, cell.facet_of(e, f),
                       static_cast<std::uint8_t>(orientation_number(sorted.places)), sorted.is_odd});
      element.face_orientations[f] =
          static_cast<std::uint8_t>(orientation_number(sorted_facet(cell, element.corners, f).places));
    }
    if (!cell.is_triangle()) mesh.edges.push_back(name_edges(element));
  }
  std::stable_sort(sides.begin(), sides.end());
  return sides;
}

void require_same_shape(const MeshData& mesh, const FacetLattices& lattices, const Side& one,
                        const Side& other) {
  const int e = mesh.cell.element_of(one.facet), neighbour = mesh.cell.element_of(other.facet),
            f = mesh.cell.side_of(one.facet);
  const auto &own = lattices.of(f, one.orientation),
             &others = lattices.of(mesh.cell.side_of(other.facet), other.orientation);
  const double tolerance = 1e-8 * length(mesh.facet_corner(e, f, 1) - mesh.facet_corner(e, f, 0));
  for (std::size_t i = 0; i < own.size(); ++i)
    if (length(mesh.nodes_of(e)[own[i]] - mesh.nodes_of(neighbour)[others[i]]) > tolerance)
      refuse(mesh.describe(e), ", and ", mesh.describe(neighbour),
             mesh.cell.is_triangle() ? ", share the ends of an edge but not its curve"
                                     : ", share the corners of a face but not its shape");
}

/// A facet takes the number of one of its sides. Those with no neighbour here are left as boundary.
void join_sides(const std::vector<Side>& sides, MeshData& mesh) {
  const Simplex cell = mesh.cell;
  const FacetLattices lattices(cell, mesh.order);
  for (auto first = sides.begin(), last = first; first != sides.end(); first = last) {
    while (last != sides.end() && !(*first < *last)) ++last;
    const int e = cell.element_of(first->facet), f = cell.side_of(first->facet);
    Element& element = mesh.elements[e];
    element.half_facets[f] = 2 * (cell.facets * element.number + f);
    if (last - first == 1) continue;
    const Side& second = first[1];
    Element& neighbour = mesh.elements[cell.element_of(second.facet)];
    if (last - first > 2)
      refuse(mesh.describe(e), ", has ", cell.a_facet(), " that is shared by three ", cell.plural(),
             ": itself, and elements ", neighbour.tag, " and ",
             mesh.elements[cell.element_of(first[2].facet)].tag);
    if (second.is_odd == first->is_odd)
      refuse(mesh.describe(e), ", and ", mesh.describe(cell.element_of(second.facet)),
             ", lie on the same side of their common ", cell.is_triangle() ? "edge" : "face",
             ": one of them is inverted, or they overlap");
    if (mesh.order > 1) require_same_shape(mesh, lattices, *first, second);
    neighbour.half_facets[cell.side_of(second.facet)] = element.half_facets[f] + 1;
    element.boundary_sets[f] = neighbour.boundary_sets[cell.side_of(second.facet)] = Element::interior;
  }
}

void join_ranks(MeshData& mesh) {
  const Simplex cell = mesh.cell;
  std::vector<int> facets;
  std::vector<Offer> offers;
  for (int facet = 0; facet < mesh.facet_count(); ++facet) {
    const Element& element = mesh.elements[cell.element_of(facet)];
    if (element.is_inner(cell.side_of(facet))) continue;
    const auto sorted = sorted_facet(cell, element.corners, cell.side_of(facet));
    facets.push_back(facet);
    offers.push_back({sorted.numbers, element.half_facets[cell.side_of(facet)] + (sorted.is_odd ? 1 : 0)});
  }
  const auto matches = rendezvous(mesh.ranks, offers);
  mesh.ranks.together([&] {
    for (const Match& match : matches) {
      const int e = cell.element_of(facets[match.offer]), f = cell.side_of(facets[match.offer]);
      Element& element = mesh.elements[e];
      const GlobalIndex own = offers[match.offer].value;
      if (element.is_inner(f) || own % 2 == match.value % 2)
        refuse(mesh.describe(e), ", overlaps an element of rank ", match.rank, ", or shares ", cell.a_facet(),
               " with two others");
      element.boundary_sets[f] = Element::interior;
      if (match.value < own) element.half_facets[f] = match.value / 2 * 2 + 1;
    }
  });
}

struct Stray {
  int group;
  Point3 middle;
};

std::shared_ptr<const Catalogue> list_groups(const std::set<int>& used, const std::vector<Group>& names,
                                             const std::vector<Stray>& strays, const Communicator& ranks) {
  auto all = std::make_shared<Catalogue>();
  for (const int number : ranks.all_gather(std::vector<int>(used.begin(), used.end())))
    all->by_number[number].has_members = true;
  for (const Group& group : names) all->by_number[group.number].name = group.name;
  for (const Stray& stray : strays) all->by_number[stray.group].stray = stray.middle;
  for (const auto& [number, entry] : all->by_number) {
    all->groups.push_back({number, entry.name});
    if (!entry.name.empty()) all->by_name.emplace(entry.name, number);
  }
  return all;
}

void attach_groups(const MeshArrays3& arrays, const std::vector<Side>& sides, MeshData& mesh) {
  std::map<std::pair<int, int>, int> extended;  // (set, one more group) -> set
  const auto add = [&](int& set, int group) {
    const auto [entry, is_new] = extended.try_emplace({set, group}, static_cast<int>(mesh.group_sets.size()));
    if (is_new) {
      std::set<int> members(mesh.group_sets[set].begin(), mesh.group_sets[set].end());
      members.insert(group);
      if (members.size() > 64) refuse("an element or a facet is in more than 64 groups");
      mesh.group_sets.emplace_back(members.begin(), members.end());
    }
    set = entry->second;
  };
  std::set<int> regions, boundaries;
  std::vector<Stray> strays;
  mesh.ranks.together([&] {
    for (const auto& member : arrays.region_members) {
      add(mesh.elements[member.tetrahedron].region_set, member.group);
      regions.insert(member.group);
    }
    const Simplex cell = mesh.cell;
    for (const auto& face : arrays.boundary_faces) {
      const Side wanted{SortedCorners<int>(cell, face.corners).numbers, 0, 0, false};
      const auto [first, last] = std::equal_range(sides.begin(), sides.end(), wanted);
      // On several ranks, it may be another's facet.
      if (first == last && mesh.ranks.size() == 1) {
        Point3 sum;
        for (int k = 0; k < cell.dimension; ++k) sum = sum + arrays.nodes[face.corners[k]];
        strays.push_back({face.group, 1.0 / cell.dimension * sum});
      }
      for (auto side = first; side != last; ++side) {
        Element& element = mesh.elements[cell.element_of(side->facet)];
        const int f = cell.side_of(side->facet);
        int set = element.facet_set(f);
        add(set, face.group);
        element.boundary_sets[f] = element.is_inner(f) ? Element::interior - set : set;
        boundaries.insert(face.group);
      }
    }
  });
  mesh.regions = list_groups(regions, arrays.region_names, {}, mesh.ranks);
  mesh.boundaries = list_groups(boundaries, arrays.boundary_names, strays, mesh.ranks);
}

MeshArrays3 as_solid(const MeshArrays& plane) {
  MeshArrays3 arrays{
      plane.order, solid(plane.nodes),  plane.triangles,   {}, {}, plane.region_names, plane.boundary_names,
      {},          plane.triangle_tags, plane.global_nodes};
  for (const auto& member : plane.region_members)
    arrays.region_members.push_back({member.triangle, member.group});
  for (const auto& edge : plane.boundary_edges)
    arrays.boundary_faces.push_back({{edge.from, edge.to, 0}, edge.group});
  for (const AffineMap& map : plane.periodic_maps)
    arrays.periodic_maps.push_back({solid(map.x), solid(map.y), {0, 0, 1}, solid(map.shift)});
  return arrays;
}

}  // namespace

Mesh detail::MeshData::build(Simplex cell, const MeshArrays3& arrays, const Communicator& ranks,
                             std::map<std::string, int> lesser_groups) {
  ranks.together([&] { check_arrays(cell, arrays, ranks); });
  if (ranks.max(cell.dimension) != ranks.min(cell.dimension))
    refuse("some ranks have triangles, and others tetrahedra");
  if (ranks.max(arrays.order) != ranks.min(arrays.order))
    refuse("the ranks differ in the order of their ", cell.plural());
  MeshData mesh;
  mesh.ranks = ranks;
  mesh.lesser_groups = std::move(lesser_groups);
  mesh.cell = cell;
  mesh.order = arrays.order;
  mesh.periodic_maps = arrays.periodic_maps;
  const auto count = static_cast<GlobalIndex>(arrays.tetrahedra.size() / cell.polynomials(arrays.order));
  mesh.global_elements = static_cast<GlobalIndex>(ranks.sum(static_cast<double>(count)));
  if (mesh.global_elements == 0) refuse("the mesh has no ", cell.plural());
  const auto sides = add_elements(arrays, count_below(ranks, count), mesh);
  mesh.vertex_bound = static_cast<GlobalIndex>(ranks.max(static_cast<double>(mesh.vertex_bound)));
  mesh.facet_bound = cell.facets * mesh.global_elements;
  require_valid_elements(mesh, "");
  ranks.together([&] { join_sides(sides, mesh); });
  join_ranks(mesh);
  attach_groups(arrays, sides, mesh);
  Hull::of(mesh)->require_sound();
  return Mesh(std::move(mesh));
}

Mesh::Mesh(const MeshArrays& arrays, const Communicator& ranks)
    : Mesh(MeshData::build(triangle, as_solid(arrays), ranks)) {}

Mesh Mesh::of_tetrahedra(const MeshArrays3& arrays, const Communicator& ranks) {
  return MeshData::build(tetrahedron, arrays, ranks);
}

}  // namespace sbpsat
