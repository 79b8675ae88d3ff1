// The same elements with other mappings: warped, scaled, or of another order.
#include "mesh/jacobian.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace {

using namespace detail;

/// The images of the same reference points in every element.
std::vector<Point3> sample_mapping(const MeshData& mesh, const std::vector<Point3>& points) {
  const DenseMatrix basis = lagrange(mesh.cell, mesh.order, points);
  std::vector<Point3> images;
  images.reserve(mesh.elements.size() * points.size());
  for (int e = 0; e < mesh.size(); ++e)
    for (int i = 0; i < basis.rows(); ++i) images.push_back(combine(basis, i, mesh.nodes_of(e), 1));
  return images;
}

MeshData resample(const MeshData& mesh, int order) {
  if (order < 1 || order > max_mesh_order)
    refuse("the order of a mapping must be 1 to ", max_mesh_order, ", not ", order);
  MeshData result{static_cast<const MeshHeader&>(mesh)};
  result.order = order;
  result.elements = mesh.elements;
  result.edges = mesh.edges;
  result.nodes = order == mesh.order ? mesh.nodes : sample_mapping(mesh, lattice(mesh.cell, order));
  return result;
}

}  // namespace

Mesh Mesh::warped(int order, const std::function<Point(Point)>& warp) const {
  require_dimension(dimension(), 2, "the warp");
  return moved(order, [&](Point3 point) { return solid(warp(flat(point))); });
}

Mesh Mesh::moved(int order, const std::function<Point3(Point3)>& warp) const {
  MeshData mesh = resample(*data_, order);
  mesh.ranks.together([&] {
    for (Point3& node : mesh.nodes) node = warp(node);
  });
  require_valid_elements(mesh, "after the warp, ");
  return Mesh(std::move(mesh));
}

Mesh Mesh::scaled(double factor) const {
  if (!(factor >= 1e-30 && factor <= 1e30)) refuse("the scale must be from 1e-30 to 1e30, not ", factor);
  if (factor == 1) return *this;
  MeshData mesh = *data_;
  for (Point3& node : mesh.nodes) node = factor * node;
  for (AffineMap3& map : mesh.periodic_maps) map.shift = factor * map.shift;
  Catalogue boundaries = *mesh.boundaries;
  for (auto& [number, entry] : boundaries.by_number)
    if (entry.stray) entry.stray = factor * *entry.stray;
  mesh.boundaries = std::make_shared<const Catalogue>(boundaries);
  return Mesh(std::move(mesh));
}

Mesh Mesh::with_order(int order) const {
  if (order == this->order()) return *this;
  MeshData mesh = resample(*data_, order);
  require_valid_elements(mesh, message("with the geometry at order ", order, ", "));
  return Mesh(std::move(mesh));
}

}  // namespace sbpsat
