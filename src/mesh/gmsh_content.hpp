#pragma once

#include <sbpsat/mesh.hpp>

#include <string_view>

namespace sbpsat::detail {

/// What a Gmsh file says, in any version, with nodes still named by their tags.
struct GmshContent {
  struct Node {
    GlobalIndex tag;
    Point point;
    double z;
  };
  struct Line {
    GlobalIndex tag, from, to;
    int group;
  };

  int order = 0;
  std::vector<Node> nodes;
  std::vector<GlobalIndex> triangle_tags;
  std::vector<GlobalIndex> triangle_nodes;
  std::vector<MeshArrays::Member> region_members;
  std::vector<Line> lines;
  std::vector<Group> region_names, boundary_names;
  std::vector<AffineMap> periodic_maps;
  std::vector<std::vector<std::array<GlobalIndex, 2>>> periodic_nodes;  ///< of links that state no map
};

GmshContent parse_gmsh_sections(std::string_view bytes);

}  // namespace sbpsat::detail
