#include "mesh/mapping.hpp"

#include <algorithm>

#include "mesh/mesh_data.hpp"
#include "mesh/piece_tree.hpp"

namespace sbpsat::detail {

Point3 Images::at(int element, int point) const {
  return combine(basis_, point, mesh_.data().nodes_of(element), 1);
}

std::string describe_element(const Mesh& mesh, int element) { return mesh.data().describe(element); }

namespace {

/// By Newton's method, from where the point lies in the element's chords.
std::optional<Point3> invert_mapping(const MeshData& data, int element, Point3 point, Point3 at) {
  const Point3* nodes = data.nodes_of(element);
  for (int iteration = 0; iteration < 30; ++iteration) {
    const Point3 miss = point - nodes[0] - combine(lagrange(data.cell, data.order, {at}), 0, nodes, 0);
    const Point3 step = Frames(data.cell, data.order, {at}).at(0, nodes).solve(miss);
    at = at + 1 / std::max(1.0, 2 * length(step)) * step;
    if (length(step) < 1e-7) return at;  // so the rest is round-off
  }
  return std::nullopt;
}

}  // namespace

std::vector<Location> locate(const Mesh& mesh, const std::vector<Point3>& points, double reach) {
  if (points.empty()) return {};
  const MeshData& data = mesh.data();
  const Simplex cell = data.cell;
  std::vector<PieceTree::Box> boxes;
  boxes.reserve(points.size());
  for (const Point3 point : points) boxes.push_back(PieceTree::box_around({point}, 0));
  const PieceTree tree(std::move(boxes));
  const std::vector<Point3> own_lattice = lattice(cell, data.order);
  const auto outside = [&](Point3 at) {
    const auto shares = cell.shares(at);
    return std::max(0.0, -2 * *std::min_element(shares.begin(), shares.begin() + cell.corners));
  };
  std::vector<Location> found;
  for (int e = 0; e < data.size(); ++e) {
    const Point3* nodes = data.nodes_of(e);
    PieceTree::Box box;
    for (std::size_t i = 0; i < own_lattice.size(); ++i) box.extend(PieceTree::to_vector(nodes[i]));
    const Eigen::Vector3d margin =
        Eigen::Vector3d::Constant(((data.order > 1 ? 0.15 : 1e-6) + reach) * box.diagonal().norm());
    tree.for_each_in({box.min() - margin, box.max() + margin}, [&](int point) {
      const Frame chords = data.chord_frame(e);
      const auto by_chords = [&](Point3 place) {
        return cell.corner_point(0) + chords.solve(place - nodes[0]);
      };
      double bend = 0;  // how far the nodes are from their places on the chords, in reference coordinates
      for (std::size_t i = 0; i < own_lattice.size() && data.order > 1; ++i)
        bend = std::max(bend, length(by_chords(nodes[i]) - own_lattice[i]));
      std::optional<Point3> at = by_chords(points[point]);
      if (outside(*at) > 0.01 + 4 * bend + reach) return;
      if (bend > 1e-13) at = invert_mapping(data, e, points[point], *at);
      if (at) found.push_back({point, e, *at, outside(*at)});
    });
  }
  return found;
}

}  // namespace sbpsat::detail
