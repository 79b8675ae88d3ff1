#include "mesh/stored.hpp"

#include "mesh/jacobian.hpp"

namespace sbpsat::detail {
namespace {

/// Calls `visit(number, least, bound)` for each of an element's numbers, in the order of the table's columns.
template <class Visit>
void for_each_column(const MeshHeader& mesh, Element& element, Edges& edges, const Visit& visit) {
  constexpr double exact = 0x1p53;
  const auto sets = static_cast<double>(mesh.group_sets.size());
  visit(element.tag, -exact, exact);
  visit(element.region_set, 0, sets);
  for (int c = 0; c < mesh.cell.corners; ++c) visit(element.corners[c], 0, exact);
  for (int f = 0; f < mesh.cell.facets; ++f) visit(element.half_facets[f], 0, exact);
  for (int f = 0; f < mesh.cell.facets; ++f) visit(element.boundary_sets[f], -sets, sets);
  if (mesh.cell.is_triangle()) return;
  for (std::uint8_t& orientation : element.face_orientations) visit(orientation, 0, orientations.size());
  for (GlobalIndex& edge : edges) visit(edge, 0, exact);
}

MeshData with_nodes(const MeshHeader& header, int order, const std::vector<double>& nodes) {
  MeshData mesh(header);
  const std::size_t dimension = mesh.cell.dimension;
  mesh.ranks = {};
  mesh.order = order;
  for (std::size_t at = 0; at < nodes.size(); at += dimension)
    mesh.nodes.push_back({nodes[at], nodes[at + 1], dimension == 2 ? 0 : nodes[at + 2]});
  mesh.elements.resize(mesh.nodes.size() / mesh.cell.polynomials(order));
  mesh.global_elements = mesh.size();
  for (int e = 0; e < mesh.size(); ++e) mesh.elements[e].number = mesh.elements[e].tag = e;
  require_valid_elements(mesh, "in its mesh, ");
  return mesh;
}

}  // namespace

int node_columns(int dimension, int order) { return dimension * Simplex{dimension}.polynomials(order); }
int topology_columns(int dimension) { return dimension == 2 ? 11 : 24; }

std::vector<double> node_table(const Mesh& mesh) {
  std::vector<double> table;
  for (const Point3 node : mesh.data().nodes)
    for (int axis = 0; axis < mesh.dimension(); ++axis) table.push_back(along(node, axis));
  return table;
}

Mesh loose_elements(int dimension, int order, const std::vector<double>& nodes) {
  MeshHeader header;
  header.cell = Simplex{dimension};
  return MeshData::finish(with_nodes(header, order, nodes));
}

std::vector<double> topology_table(const Mesh& mesh) {
  const MeshData& data = mesh.data();
  std::vector<double> table;
  for (int e = 0; e < data.size(); ++e) {
    Element element = data.elements[e];
    Edges edges = data.edges.empty() ? Edges{} : data.edges[e];
    for_each_column(data, element, edges, [&](auto number, double /*least*/, double bound) {
      table.push_back(static_cast<double>(number));
      if (table.back() >= bound) refuse("a checkpoint holds the joins of a mesh from Mesh::bisected() alone");
    });
  }
  return table;
}

Mesh restored_mesh(const Mesh& source, int order, const std::vector<double>& nodes,
                   const std::vector<double>& topology) {
  MeshData mesh = with_nodes(source.data(), order, nodes);
  mesh.vertex_bound = mesh.facet_bound = 0;
  const double* next = topology.data();
  for (Element& element : mesh.elements) {
    Edges edges{};
    for_each_column(mesh, element, edges, [&](auto& number, double least, double bound) {
      if (!(*next >= least && *next < bound)) refuse("the table of its mesh's joins is damaged");
      number = static_cast<std::remove_reference_t<decltype(number)>>(*next++);
    });
    if (!mesh.cell.is_triangle()) mesh.edges.push_back(edges);
    for (int c = 0; c < mesh.cell.corners; ++c) {
      mesh.vertex_bound = std::max(mesh.vertex_bound, element.corners[c] + 1);
      mesh.facet_bound = std::max(mesh.facet_bound, element.half_facets[c] / 2 + 1);
    }
  }
  const std::vector<int> across = facet_neighbours(mesh);
  for (int facet = 0; facet < mesh.facet_count(); ++facet)
    if (across[facet] == remote_facet || (across[facet] >= 0 && across[across[facet]] != facet))
      refuse("the table of its mesh's joins is damaged: ", mesh.describe(mesh.cell.element_of(facet)),
             ", has no one neighbour");
  return MeshData::finish(std::move(mesh)).partitioned(source.communicator());
}

std::array<double, 2> signature(const Mesh& mesh) {
  const MeshData& data = mesh.data();
  std::array<double, 2> sums{};
  for (int e = 0; e < data.size(); ++e) {
    const Element& element = data.elements[e];
    GlobalIndex hash = name_from(element.number, element.region_set);
    for (int c = 0; c < data.cell.corners; ++c) {
      hash = name_from(hash, element.boundary_sets[c]);
      const Point3 corner = data.corner(e, c);
      sums[1] += static_cast<double>(1 + hash % 97) *
                 (std::abs(corner.x) + M_SQRT2 * std::abs(corner.y) + M_E * std::abs(corner.z));
    }
    sums[0] += static_cast<double>(hash % 1'000'003);
  }
  data.ranks.sum(sums.data(), 2);
  return sums;
}

}  // namespace sbpsat::detail
