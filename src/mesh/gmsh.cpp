// From what a Gmsh file says to a mesh.
#include <sbpsat/gmsh.hpp>
#include <sbpsat/text.hpp>

#include <algorithm>
#include <numeric>

#include "mesh/gmsh_content.hpp"
#include "mesh/mesh_data.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace {

using namespace detail;
using FileNodes = std::vector<GmshContent::Node>;

/// Partitioned files repeat the nodes that partitions share.
void sort_by_tag(FileNodes& nodes) {
  std::stable_sort(nodes.begin(), nodes.end(), [](const auto& a, const auto& b) { return a.tag < b.tag; });
  const auto repeats = [](const auto& a, const auto& b) {
    if (a.tag == b.tag && (a.point.x != b.point.x || a.point.y != b.point.y || a.point.z != b.point.z))
      refuse("node ", a.tag, " is given twice, at different places");
    return a.tag == b.tag;
  };
  nodes.erase(std::unique(nodes.begin(), nodes.end(), repeats), nodes.end());
}

/// The node's position, or -1.
int find_node(const FileNodes& nodes, GlobalIndex tag) {
  if (nodes.empty()) return -1;
  const auto guess = static_cast<std::uint64_t>(tag) - static_cast<std::uint64_t>(nodes[0].tag);
  if (guess < nodes.size() && nodes[guess].tag == tag) return static_cast<int>(guess);
  const auto found =
      std::partition_point(nodes.begin(), nodes.end(), [&](const auto& node) { return node.tag < tag; });
  return found != nodes.end() && found->tag == tag ? static_cast<int>(found - nodes.begin()) : -1;
}

int require_node(const FileNodes& nodes, GlobalIndex tag, GlobalIndex element) {
  const int position = find_node(nodes, tag);
  if (position < 0) refuse("element ", element, " names node ", tag, ", which the file does not have");
  return position;
}

void require_flat(const FileNodes& nodes, const GmshContent::Layer& triangles, const std::vector<int>& used) {
  const Point3 first = nodes[used[0]].point;
  double extent = 0;
  for (const int node : used) extent = std::max(extent, length(flat(nodes[node].point - first)));
  for (std::size_t i = 0; i < used.size(); ++i)
    if (const double z = nodes[used[i]].point.z;
        !(std::abs(z - first.z) <= 1e-9 * extent + 1e-14 * std::abs(first.z)))
      refuse("the surface is not flat, or not in a plane z = constant: element ",
             triangles.tags[i / triangle.polynomials(triangles.order)], " has a node at z = ", z,
             ", and the first node is at z = ", first.z,
             ". For a solid, mesh it with gmsh -3, and put its volumes in a physical group");
}

/// Format 2.2 lists an element once for each of its groups. The first listing stands for all.
void add_distinct_elements(Simplex cell, const GmshContent::Layer& layer, const std::vector<int>& nodes,
                           MeshArrays3& arrays) {
  const std::size_t each = cell.polynomials(layer.order), count = layer.tags.size();
  std::vector<std::pair<std::array<int, max_corners>, int>> keys(count);
  for (std::size_t e = 0; e < count; ++e) {
    std::copy_n(&nodes[e * each], cell.corners, keys[e].first.begin());
    std::sort(keys[e].first.begin(), keys[e].first.end());
    keys[e].second = static_cast<int>(e);
  }
  std::sort(keys.begin(), keys.end());
  std::vector<int> kept(count);
  for (std::size_t i = 0; i < count; ++i)
    kept[keys[i].second] =
        i > 0 && keys[i].first == keys[i - 1].first ? kept[keys[i - 1].second] : keys[i].second;
  for (std::size_t e = 0; e < count; ++e) {
    if (kept[e] != static_cast<int>(e)) {
      kept[e] = kept[kept[e]];
      continue;
    }
    kept[e] = static_cast<int>(arrays.tetrahedron_tags.size());
    arrays.tetrahedron_tags.push_back(layer.tags[e]);
    arrays.tetrahedra.insert(arrays.tetrahedra.end(), &nodes[e * each], &nodes[e * each] + each);
  }
  for (const auto& [element, group] : layer.members) arrays.region_members.push_back({kept[element], group});
}

/// The rotation and translation that take each pair's first node to its second. Both ends get the same frame:
/// from the first node to the furthest, and then to the furthest from that line.
AffineMap3 fit_rigid_map(Simplex cell, const std::vector<Point3>& points, const FileNodes& nodes,
                         const std::vector<std::array<GlobalIndex, 2>>& tags) {
  using Pair = std::array<Point3, 2>;
  std::vector<Pair> pairs;
  for (const auto& [source, target] : tags)
    if (const int a = find_node(nodes, source), b = find_node(nodes, target); a >= 0 && b >= 0)
      pairs.push_back({points[a], points[b]});
  if (pairs.empty()) return {};
  const Pair origin = pairs[0];
  const auto furthest = [&](const auto& distance) {
    const Pair far = *std::max_element(pairs.begin(), pairs.end(), [&](const Pair& a, const Pair& b) {
      return distance(a[0] - origin[0]) < distance(b[0] - origin[0]);
    });
    return Pair{far[0] - origin[0], far[1] - origin[1]};
  };
  const Pair first = furthest([](Point3 p) { return length(p); });
  const Pair second = cell.is_triangle() ? Pair{{{0, 0, 1}, {0, 0, 1}}}
                                         : furthest([&](Point3 p) { return length(cross(p, first[0])); });
  AffineMap3 map;
  if (length(cross(first[0], second[0])) > 0) {
    const auto axes = [&](int end) {
      const Point3 a = unit(first[end]), b = unit(cross(a, second[end]));
      return std::array{a, b, cross(a, b)};
    };
    const auto row = [from = axes(0), to = axes(1)](int axis) {
      return along(to[0], axis) * from[0] + along(to[1], axis) * from[1] + along(to[2], axis) * from[2];
    };
    map = {row(0), row(1), row(2), {}};
  }
  map.shift = origin[1] - Point3{dot(map.x, origin[0]), dot(map.y, origin[0]), dot(map.z, origin[0])};
  return map;
}

MeshArrays3 to_arrays(Simplex cell, GmshContent file) {
  GmshContent::Layer &elements = file.layers[cell.dimension], &facets = file.layers[cell.dimension - 1];
  if (elements.tags.empty())
    refuse(
        "the file has no triangles or tetrahedra; once there are physical groups, Gmsh saves only the "
        "surfaces and "
        "volumes that are in one");
  if (!elements.mixed_orders.empty()) refuse(elements.mixed_orders);
  sort_by_tag(file.nodes);
  MeshArrays3 arrays;
  arrays.order = elements.order;
  for (const auto& node : file.nodes)
    arrays.nodes.push_back(cell.is_triangle() ? solid(flat(node.point)) : node.point);
  std::vector<int> nodes(elements.nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i)
    nodes[i] =
        require_node(file.nodes, elements.nodes[i], elements.tags[i / cell.polynomials(elements.order)]);
  if (cell.is_triangle()) require_flat(file.nodes, elements, nodes);
  add_distinct_elements(cell, elements, nodes, arrays);
  for (const auto& [facet, group] : facets.members) {
    MeshArrays3::Face& face = arrays.boundary_faces.emplace_back(MeshArrays3::Face{{}, group});
    for (int k = 0; k < cell.dimension; ++k)
      face.corners[k] = require_node(file.nodes, facets.nodes[facets.starts[facet] + k], facets.tags[facet]);
  }
  arrays.region_names = std::move(elements.names);
  arrays.boundary_names = std::move(facets.names);
  for (const AffineMap3& map : facets.periodic_maps)
    arrays.periodic_maps.push_back(
        cell.is_triangle() ? AffineMap3{map.x, map.y, {0, 0, 1}, solid(flat(map.shift))} : map);
  for (const auto& pairs : facets.periodic_nodes)
    arrays.periodic_maps.push_back(fit_rigid_map(cell, arrays.nodes, file.nodes, pairs));
  return arrays;
}

/// Format 2.2 does not say how many partitions there are, so there only the name that Gmsh gives a piece
/// tells.
void require_whole(const GmshContent::Layer& cells, const std::string& name) {
  if (cells.partitions_present.size() != 1) return;
  const int piece = *cells.partitions_present.begin();
  const std::string ending = "_" + std::to_string(piece) + ".msh";
  const bool is_named_so = name.size() > ending.size() && name.substr(name.size() - ending.size()) == ending;
  if (cells.partitions.empty() ? is_named_so : cells.partitions.size() > 1)
    refuse("this is only partition ", piece,
           " of a mesh that was split into several files. Save it as one file, with "
           "Mesh.PartitionSplitMeshFiles = 0");
}

}  // namespace

Mesh parse_gmsh(std::string_view contents, const std::string& name) {
  try {
    // Only a mark or a zero at the very start means another encoding: the rest may be binary.
    const bool is_encoded = contents.size() > 1 && (static_cast<unsigned char>(contents[0]) >= 0xEF ||
                                                    contents[0] == 0 || contents[1] == 0);
    GmshContent file = is_encoded ? parse_gmsh_sections(to_utf8(contents)) : parse_gmsh_sections(contents);
    const Simplex cell = file.layers[3].tags.empty() ? triangle : tetrahedron;
    require_whole(file.layers[cell.dimension], name);
    std::map<std::string, int> lesser_groups;
    for (int dimension = 0; dimension + 1 < cell.dimension; ++dimension)
      for (const Group& group : file.layers[dimension].names) lesser_groups[group.name] = dimension;
    const MeshArrays3 arrays = to_arrays(cell, std::move(file));
    return MeshData::build(cell, arrays, {}, std::move(lesser_groups));
  } catch (const InputError& error) {
    refuse(name, ": ", error.what());
  }
}

Mesh read_gmsh(const std::string& path) { return parse_gmsh(read_file(path), path); }

}  // namespace sbpsat
