#include "mesh/mapping.hpp"

#include <algorithm>

#include "mesh/mesh_data.hpp"

namespace sbpsat::detail {

Point3 Images::at(int element, int point) const {
  return combine(basis_, point, mesh_.data().nodes_of(element), 1);
}

std::string describe_element(const Mesh& mesh, int element) { return mesh.data().describe(element); }

// By Newton's method.
std::vector<Location> locate(const Mesh& mesh, Point3 point) {
  const MeshData& data = mesh.data();
  std::vector<Location> found;
  for (int e = 0; e < data.size(); ++e) {
    const Point3* nodes = data.nodes_of(e);
    double reach = 0;
    for (int i = 1; i < data.cell.polynomials(data.order); ++i)
      reach = std::max(reach, dot(nodes[i] - nodes[0], nodes[i] - nodes[0]));
    if (!(dot(point - nodes[0], point - nodes[0]) <= 2 * reach)) continue;
    Point3 at = data.cell.centre();
    for (int iteration = 0; iteration < 30; ++iteration) {
      const Point3 miss = point - nodes[0] - combine(lagrange(data.cell, data.order, {at}), 0, nodes, 0);
      const Point3 step = Frames(data.cell, data.order, {at}).at(0, nodes).solve(miss);
      at = at + 1 / std::max(1.0, 2 * length(step)) * step;
      if (!(length(step) < 1e-10)) continue;
      const auto shares = data.cell.shares(at);
      found.push_back({e, at, std::max(0.0, -2 * *std::min_element(shares.begin(), shares.end()))});
      break;
    }
  }
  return found;
}

}  // namespace sbpsat::detail
