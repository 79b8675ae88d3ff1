#pragma once

#include <sbpsat/mesh.hpp>

#include <set>
#include <string_view>

namespace sbpsat::detail {

/// What a Gmsh file says, in any version, with nodes still named by their tags.
struct GmshContent {
  struct Node {
    GlobalIndex tag;
    Point3 point;
  };
  /// The elements, the groups and the periodic links of one dimension.
  struct Layer {
    int order = 0;
    std::string mixed_orders;  ///< a fault, if these are the mesh's elements and not their facets
    std::vector<GlobalIndex> tags, nodes;
    std::vector<std::size_t> starts;           ///< of each one's nodes
    std::vector<std::pair<int, int>> members;  ///< an element's place, and a group
    std::vector<Group> names;
    std::set<int> partitions,
        partitions_present;  ///< those that format 4 lists, and those with elements here
    std::vector<AffineMap3> periodic_maps;
    std::vector<std::vector<std::array<GlobalIndex, 2>>> periodic_nodes;  ///< of links that state no map
  };

  std::vector<Node> nodes;
  std::array<Layer, 4> layers;
};

GmshContent parse_gmsh_sections(std::string_view bytes);

}  // namespace sbpsat::detail
