// What the writer and the reader of checkpoints share. docs/case-files.md has the format.
#pragma once

#include <algorithm>

#include "mesh/mapping.hpp"
#include "support/message.hpp"

namespace sbpsat::detail::checkpoint {

/// Version 2 adds the attribute `dimension`, and version 3 named fields in place of u. A file has the least
/// version that can hold it, so that older programs read what they can.
inline constexpr std::int64_t latest_version = 3;
/// Tables that only some files have. Earlier programs pass over them, so they need no new version.
inline constexpr const char *excess_key = "excess_enthalpy", *nodes_key = "mesh_nodes",
                            *topology_key = "mesh_topology";
/// Elements move through rank 0 this many at a time, so that no rank holds them all.
inline constexpr GlobalIndex chunk = 16384;

inline int landmark_columns(int dimension) { return 2 * (dimension + 1) * dimension; }

/// The coordinates of each element's corners, and then of its facets' middles. They tell one mesh from
/// another.
inline std::vector<double> landmarks(const Mesh& mesh) {
  const Simplex cell{mesh.dimension()};
  std::vector<Point3> points(cell.corners + cell.facets);
  for (int c = 0; c < cell.corners; ++c) {
    points[c] = cell.corner_point(c);
    points[cell.corners + c] = cell.facet_middle(c);
  }
  const Images images(mesh, points);
  std::vector<double> table;
  table.reserve(static_cast<std::size_t>(mesh.elements()) * landmark_columns(cell.dimension));
  for (int e = 0; e < mesh.elements(); ++e)
    for (int i = 0; i < 2 * cell.corners; ++i) {
      const Point3 point = images.at(e, i);
      for (int axis = 0; axis < cell.dimension; ++axis) table.push_back(along(point, axis));
    }
  return table;
}

inline std::vector<std::string> keys_of(const std::vector<std::string>& names) {
  std::vector<std::string> keys;
  for (const std::string& name : names) {
    if (name.find_first_of(std::string("/\0", 2)) != std::string::npos ||
        std::count(names.begin(), names.end(), name) > 1)
      refuse("a checkpoint cannot hold a field of the name '", name, "', or two of one name");
    keys.push_back("u." + name);
  }
  if (keys.empty()) refuse("a checkpoint needs at least one field");
  return keys;
}

}  // namespace sbpsat::detail::checkpoint
