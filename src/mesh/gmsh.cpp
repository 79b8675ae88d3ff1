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
    if (a.tag == b.tag && (a.point.x != b.point.x || a.point.y != b.point.y))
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

void require_flat(const GmshContent& file, const std::vector<int>& used) {
  const auto& first = file.nodes[used[0]];
  double extent = 0;
  for (const int node : used) extent = std::max(extent, length(file.nodes[node].point - first.point));
  for (std::size_t i = 0; i < used.size(); ++i)
    if (const double z = file.nodes[used[i]].z;
        !(std::abs(z - first.z) <= 1e-9 * extent + 1e-14 * std::abs(first.z)))
      refuse("the surface is not flat, or not in a plane z = constant: element ",
             file.triangle_tags[i / polynomial_count(file.order)], " has a node at z = ", z,
             ", and the first node is at z = ", first.z);
}

/// Format 2.2 lists a triangle once for each of its groups. The first listing stands for all.
void add_distinct_triangles(const GmshContent& file, const std::vector<int>& nodes, MeshArrays& arrays) {
  const std::size_t each = polynomial_count(file.order), count = file.triangle_tags.size();
  std::vector<std::array<int, 4>> keys(count);
  for (std::size_t e = 0; e < count; ++e) {
    keys[e] = {nodes[e * each], nodes[e * each + 1], nodes[e * each + 2], static_cast<int>(e)};
    std::sort(keys[e].begin(), keys[e].begin() + 3);
  }
  std::sort(keys.begin(), keys.end());
  std::vector<int> kept(count);
  for (std::size_t i = 0; i < count; ++i)
    kept[keys[i][3]] = i > 0 && std::equal(keys[i].begin(), keys[i].begin() + 3, keys[i - 1].begin())
                           ? kept[keys[i - 1][3]]
                           : keys[i][3];
  for (std::size_t e = 0; e < count; ++e) {
    if (kept[e] != static_cast<int>(e)) {
      kept[e] = kept[kept[e]];
      continue;
    }
    kept[e] = static_cast<int>(arrays.triangle_tags.size());
    arrays.triangle_tags.push_back(file.triangle_tags[e]);
    arrays.triangles.insert(arrays.triangles.end(), &nodes[e * each], &nodes[e * each] + each);
  }
  for (const auto& member : file.region_members)
    arrays.region_members.push_back({kept[member.triangle], member.group});
}

/// The rotation and translation that best take each pair's first node to its second.
AffineMap fit_rigid_map(const FileNodes& nodes, const std::vector<std::array<GlobalIndex, 2>>& tags) {
  std::vector<std::array<Point, 2>> pairs;
  Point from, to;
  for (const auto& [source, target] : tags) {
    const int a = find_node(nodes, source), b = find_node(nodes, target);
    if (a < 0 || b < 0) continue;
    pairs.push_back({nodes[a].point, nodes[b].point});
    from = from + nodes[a].point;
    to = to + nodes[b].point;
  }
  if (pairs.empty()) return {};
  from = 1.0 / static_cast<double>(pairs.size()) * from;
  to = 1.0 / static_cast<double>(pairs.size()) * to;
  Point turn;
  for (const auto& [a, b] : pairs) turn = turn + Point{dot(a - from, b - to), cross(a - from, b - to)};
  const double angle = std::atan2(turn.y, turn.x);
  const Point x{std::cos(angle), -std::sin(angle)}, y{std::sin(angle), std::cos(angle)};
  return {x, y, to - Point{dot(x, from), dot(y, from)}};
}

MeshArrays to_arrays(GmshContent file) {
  if (file.triangle_tags.empty())
    refuse(
        "the file has no triangles; once there are physical groups, Gmsh saves only the surfaces that are in "
        "one");
  sort_by_tag(file.nodes);
  MeshArrays arrays;
  arrays.order = file.order;
  for (const auto& node : file.nodes) arrays.nodes.push_back(node.point);
  std::vector<int> nodes(file.triangle_nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i)
    nodes[i] = require_node(file.nodes, file.triangle_nodes[i],
                            file.triangle_tags[i / polynomial_count(file.order)]);
  require_flat(file, nodes);
  add_distinct_triangles(file, nodes, arrays);
  for (const auto& line : file.lines)
    arrays.boundary_edges.push_back({require_node(file.nodes, line.from, line.tag),
                                     require_node(file.nodes, line.to, line.tag), line.group});
  arrays.region_names = std::move(file.region_names);
  arrays.boundary_names = std::move(file.boundary_names);
  arrays.periodic_maps = std::move(file.periodic_maps);
  for (const auto& pairs : file.periodic_nodes)
    arrays.periodic_maps.push_back(fit_rigid_map(file.nodes, pairs));
  return arrays;
}

}  // namespace

Mesh parse_gmsh(std::string_view contents, const std::string& name) {
  try {
    // Only a mark or a zero at the very start means another encoding: the rest may be binary.
    const bool is_encoded = contents.size() > 1 && (static_cast<unsigned char>(contents[0]) >= 0xEF ||
                                                    contents[0] == 0 || contents[1] == 0);
    const MeshArrays arrays =
        to_arrays(is_encoded ? parse_gmsh_sections(to_utf8(contents)) : parse_gmsh_sections(contents));
    return Mesh(arrays);
  } catch (const InputError& error) {
    refuse(name, ": ", error.what());
  }
}

Mesh read_gmsh(const std::string& path) { return parse_gmsh(read_file(path), path); }

}  // namespace sbpsat
