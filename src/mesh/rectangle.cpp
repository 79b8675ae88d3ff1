#include "mesh/mesh_data.hpp"
#include "support/memory.hpp"
#include "support/message.hpp"

namespace sbpsat {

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
  const auto between = [](double a, double b, int i, int n) { return i == n ? b : a + (b - a) * i / n; };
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

}  // namespace sbpsat
