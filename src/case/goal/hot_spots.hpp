#pragma once

#include <sbpsat/mesh.hpp>

namespace sbpsat::cases {

/// Where a measure of the elements' errors is concentrated at a vertex, as it is at a re-entrant corner or
/// where materials meet. For each of this rank's elements it gives which corner, if any, is such a vertex, or
/// else -1. They are at most `most`, the hottest. Collective.
std::vector<int> hot_corners(const Mesh& mesh, const std::vector<double>& errors, std::size_t most);

double longest_edge(const Mesh& mesh, int element);
/// About the greatest distance from the origin. Collective.
double extent_of(const Mesh& mesh);
/// Whether an element is too small to cut: coordinates of that extent keep only 8 digits within it.
inline bool is_least(const Mesh& mesh, int element, double extent) {
  return longest_edge(mesh, element) < 1e-8 * extent;
}

}  // namespace sbpsat::cases
