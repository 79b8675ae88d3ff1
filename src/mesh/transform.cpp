// Meshes made from a mesh: refined, warped, or of another order.
#include "mesh/jacobian.hpp"
#include "support/memory.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace {

using namespace detail;

/// The first (0) or second (1) half of a facet. The two sides of an edge run opposite ways.
GlobalIndex half_of(GlobalIndex half_edge, int half) {
  const GlobalIndex edge = half_edge / 2, side = half_edge % 2;
  return 2 * (2 * edge + (half + side) % 2) + side;
}

/// The children of child_lattice(). New vertices and edges are numbered from their parents' numbers.
std::array<Element, 4> split(const Element& parent, const MeshHeader& mesh) {
  std::array<Element, 4> children{parent, parent, parent, parent};
  const auto midpoint = [&](int f) { return mesh.vertex_bound + parent.half_edges[f] / 2; };
  Element& middle = children[3];
  middle.number = 4 * parent.number + 3;
  for (int c = 0; c < 3; ++c) {
    const int next = (c + 1) % 3, previous = (c + 2) % 3;
    const GlobalIndex inner = 2 * (2 * mesh.edge_bound + 3 * parent.number + c);
    Element& child = children[c];
    child.number = 4 * parent.number + c;
    child.corners[next] = middle.corners[c] = midpoint(c);
    child.corners[previous] = midpoint(previous);
    child.half_edges[c] = half_of(parent.half_edges[c], 0);
    child.half_edges[previous] = half_of(parent.half_edges[previous], 1);
    child.half_edges[next] = inner;
    middle.half_edges[previous] = inner + 1;
    child.boundary_sets[next] = middle.boundary_sets[previous] = Element::interior;
  }
  return children;
}

/// The images of the same reference points in every element.
std::vector<Point> sample_mapping(const MeshData& mesh, const std::vector<Point>& points) {
  const DenseMatrix basis = lagrange(mesh.order, points);
  std::vector<Point> images;
  images.reserve(mesh.elements.size() * points.size());
  for (int e = 0; e < mesh.size(); ++e)
    for (int i = 0; i < basis.rows(); ++i) images.push_back(combine(basis, i, mesh.nodes_of(e), 1));
  return images;
}

MeshData refine_once(const MeshData& mesh) {
  MeshData fine{static_cast<const MeshHeader&>(mesh)};
  fine.global_elements = 4 * mesh.global_elements;
  fine.vertex_bound = mesh.vertex_bound + mesh.edge_bound;
  fine.edge_bound = 2 * mesh.edge_bound + 3 * mesh.global_elements;
  fine.elements.reserve(4 * mesh.elements.size());
  for (const Element& parent : mesh.elements)
    for (const Element& child : split(parent, mesh)) fine.elements.push_back(child);
  std::vector<Point> points;
  for (int child = 0; child < 4; ++child)
    for (const Point point : child_lattice(mesh.order, child)) points.push_back(point);
  fine.nodes = sample_mapping(mesh, points);
  return fine;
}

MeshData resample(const MeshData& mesh, int order) {
  if (order < 1 || order > max_mesh_order)
    refuse("the order of a mapping must be 1 to ", max_mesh_order, ", not ", order);
  MeshData result{static_cast<const MeshHeader&>(mesh)};
  result.order = order;
  result.elements = mesh.elements;
  result.nodes = order == mesh.order ? mesh.nodes : sample_mapping(mesh, lattice(order));
  return result;
}

}  // namespace

Mesh Mesh::refined(int levels) const {
  if (levels < 0) refuse("the number of refinements must not be negative, but is ", levels);
  const double count = communicator().max(elements()) * std::pow(4.0, levels);
  if (count > max_elements_per_rank)
    refuse("refining ", levels, " times gives ", count, " elements a rank, and the limit is ",
           max_elements_per_rank);
  communicator().together([&] {
    require_memory(
        1.25 * count * static_cast<double>(sizeof(Element) + sizeof(Point) * polynomial_count(order())),
        "the refined mesh");
  });
  Mesh mesh = *this;
  for (int level = 0; level < levels; ++level) mesh = Mesh(refine_once(*mesh.data_));
  return mesh;
}

Mesh Mesh::warped(int order, const std::function<Point(Point)>& warp) const {
  MeshData mesh = resample(*data_, order);
  mesh.ranks.together([&] {
    for (Point& node : mesh.nodes) node = warp(node);
  });
  require_valid_elements(mesh, "after the warp, ");
  return Mesh(std::move(mesh));
}

Mesh Mesh::with_order(int order) const {
  if (order == this->order()) return *this;
  MeshData mesh = resample(*data_, order);
  require_valid_elements(mesh, message("with the geometry at order ", order, ", "));
  return Mesh(std::move(mesh));
}

}  // namespace sbpsat
