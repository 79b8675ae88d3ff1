// Rectangles and boxes.
#include "mesh/mesh_data.hpp"
#include "support/memory.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace {

double between(double a, double b, int i, int n) { return i == n ? b : a + (b - a) * i / n; }

/// Each tetrahedron is a path from the cell's least corner to its greatest, with one step along each axis.
void add_box_cell(const std::array<int, 3>& at, const std::array<int, 3>& cells, MeshArrays3& arrays) {
  const std::array<int, 3> strides{1, cells[0] + 1, (cells[0] + 1) * (cells[1] + 1)};
  for (const auto& [first, second, third] : detail::orientations) {
    const int a = at[0] + strides[1] * at[1] + strides[2] * at[2], b = a + strides[first],
              c = b + strides[second], d = c + strides[third];
    arrays.tetrahedra.insert(arrays.tetrahedra.end(), {a, b, c, d});
    if (at[third] == 0) arrays.boundary_faces.push_back({{a, b, c}, 2 * third + 1});
    if (at[first] == cells[first] - 1) arrays.boundary_faces.push_back({{b, c, d}, 2 * first + 2});
  }
}

}  // namespace

Mesh Mesh::rectangle(Point lower, Point upper, int cells_x, int cells_y) {
  if (!(lower.x < upper.x && lower.y < upper.y))
    detail::refuse("a rectangle's lower corner ", lower, " must be below and left of its upper corner ",
                   upper);
  const double count = 2.0 * cells_x * cells_y;
  if (cells_x < 1 || cells_y < 1 || count > max_elements_per_rank)
    detail::refuse("a rectangle needs at least one cell each way, and at most ", max_elements_per_rank / 2,
                   " in all, not ", cells_x, " by ", cells_y);
  detail::require_memory(300 * count, "the rectangle");

  MeshArrays arrays;
  const auto node = [&](int i, int j) { return j * (cells_x + 1) + i; };
  for (int j = 0; j <= cells_y; ++j)
    for (int i = 0; i <= cells_x; ++i)
      arrays.nodes.push_back({between(lower.x, upper.x, i, cells_x), between(lower.y, upper.y, j, cells_y)});
  for (int j = 0; j < cells_y; ++j)
    for (int i = 0; i < cells_x; ++i)
      arrays.triangles.insert(arrays.triangles.end(), {node(i, j), node(i + 1, j), node(i + 1, j + 1),
                                                       node(i, j), node(i + 1, j + 1), node(i, j + 1)});
  for (int i = 0; i < cells_x; ++i) {
    arrays.boundary_edges.push_back({node(i, 0), node(i + 1, 0), 1});
    arrays.boundary_edges.push_back({node(i, cells_y), node(i + 1, cells_y), 3});
  }
  for (int j = 0; j < cells_y; ++j) {
    arrays.boundary_edges.push_back({node(cells_x, j), node(cells_x, j + 1), 2});
    arrays.boundary_edges.push_back({node(0, j), node(0, j + 1), 4});
  }
  arrays.boundary_names = {{1, "bottom"}, {2, "right"}, {3, "top"}, {4, "left"}};
  return Mesh(arrays);
}

Mesh Mesh::box(Point3 lower, Point3 upper, int cells_x, int cells_y, int cells_z) {
  if (!(lower.x < upper.x && lower.y < upper.y && lower.z < upper.z))
    detail::refuse("a box's lower corner ", lower, " must be below its upper corner ", upper,
                   " along each axis");
  const double count = 6.0 * cells_x * cells_y * cells_z;
  if (cells_x < 1 || cells_y < 1 || cells_z < 1 || count > max_elements_per_rank)
    detail::refuse("a box needs at least one cell each way, and at most ", max_elements_per_rank / 6,
                   " in all, not ", cells_x, " by ", cells_y, " by ", cells_z);
  detail::require_memory(450 * count, "the box");

  MeshArrays3 arrays;
  for (int k = 0; k <= cells_z; ++k)
    for (int j = 0; j <= cells_y; ++j)
      for (int i = 0; i <= cells_x; ++i) {
        arrays.nodes.push_back({between(lower.x, upper.x, i, cells_x), between(lower.y, upper.y, j, cells_y),
                                between(lower.z, upper.z, k, cells_z)});
        if (i < cells_x && j < cells_y && k < cells_z)
          add_box_cell({i, j, k}, {cells_x, cells_y, cells_z}, arrays);
      }
  arrays.boundary_names = {{1, "left"}, {2, "right"}, {3, "front"}, {4, "back"}, {5, "bottom"}, {6, "top"}};
  return Mesh(arrays);
}

}  // namespace sbpsat
