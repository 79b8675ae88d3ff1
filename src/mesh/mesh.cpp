// What can be asked of a mesh.
#include <algorithm>

#include "mesh/mesh_data.hpp"
#include "support/message.hpp"

namespace sbpsat {

Mesh::Mesh(detail::MeshData&& data) : data_(std::make_shared<const detail::MeshData>(std::move(data))) {}

int Mesh::dimension() const { return data_->cell.dimension; }
int Mesh::order() const { return data_->order; }
int Mesh::elements() const { return data_->size(); }
GlobalIndex Mesh::global_elements() const { return data_->global_elements; }
GlobalIndex Mesh::global_number(int element) const { return data_->elements.at(element).number; }
const Communicator& Mesh::communicator() const { return data_->ranks; }
const std::vector<Group>& Mesh::regions() const { return data_->regions->groups; }
const std::vector<Group>& Mesh::boundaries() const { return data_->boundaries->groups; }

int Mesh::region(int element) const { return regions_of(element).empty() ? 0 : regions_of(element).front(); }
const std::vector<int>& Mesh::regions_of(int element) const {
  return data_->group_sets[data_->elements.at(element).region_set];
}
GlobalIndex Mesh::vertex(int element, int corner) const {
  return data_->elements.at(element).corners.at(corner);
}

Point Mesh::map(int element, Point reference) const {
  detail::require_dimension(dimension(), 2, "Mesh::map");
  return detail::flat(map3(element, detail::solid(reference)));
}

Point Mesh::corner(int element, int corner) const {
  detail::require_dimension(dimension(), 2, "Mesh::corner");
  return detail::flat(corner3(element, corner));
}

Point3 Mesh::map3(int element, Point3 reference) const {
  if (element < 0 || element >= elements())
    detail::refuse("there is no element ", element, " among ", elements());
  return detail::combine(detail::lagrange(data_->cell, order(), {reference}), 0, data_->nodes_of(element), 1);
}

Point3 Mesh::corner3(int element, int corner) const {
  if (element < 0 || element >= elements() || corner < 0 || corner > dimension())
    detail::refuse("there is no corner ", corner, " of an element ", element, " among ", elements());
  return data_->corner(element, corner);
}

namespace detail {

GlobalIndex name_from(GlobalIndex first, GlobalIndex second) {
  const auto mixed = [](std::uint64_t bits) {  // the finalizer of SplitMix64
    bits = (bits ^ bits >> 30U) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ bits >> 27U) * 0x94d049bb133111ebU;
    return bits ^ bits >> 31U;
  };
  const std::uint64_t hash = mixed(mixed(static_cast<std::uint64_t>(first)) +
                                   0x9e3779b97f4a7c15U * (static_cast<std::uint64_t>(second) + 1));
  return static_cast<GlobalIndex>(hash >> 3U | std::uint64_t{1} << 61U);
}

GlobalIndex directed_edge(const Edges& edges, int a, int b) {
  const GlobalIndex edge = edges[a + b - (a == 0 || b == 0 ? 1 : 0)];
  return a < b ? edge : edge + 1 - 2 * (edge % 2);
}

Frame MeshData::chord_frame(int element) const {
  const auto half_side = [&](int c) { return 0.5 * (corner(element, c) - corner(element, 0)); };
  return {half_side(1), half_side(2), cell.is_triangle() ? Point3{0, 0, 1} : half_side(3)};
}

double MeshData::least_height(int element) const {
  const Frame frame = chord_frame(element);
  double largest = 0;
  for (int f = 0; f < cell.facets; ++f) largest = std::max(largest, length(frame.cofactors(cell.normal(f))));
  return 2 * std::abs(frame.jacobian()) / largest;
}

bool MeshData::passes(const Selector& selector, Point3 point) const {
  return !selector.has_test() || (cell.is_triangle() ? selector.test(flat(point)) : selector.test3(point));
}

std::string MeshData::describe(int element) const {
  Point3 sum;
  for (int c = 0; c < cell.corners; ++c) sum = sum + corner(element, c);
  return message("element ", elements[element].tag, ", near ", show(1.0 / cell.corners * sum));
}

std::vector<int> facet_neighbours(const MeshData& mesh) {
  std::vector<int> across(mesh.cell.facets * mesh.elements.size(), boundary_facet);
  std::vector<std::pair<GlobalIndex, int>> sides;
  sides.reserve(across.size());
  for (int facet = 0; facet < mesh.facet_count(); ++facet) {
    const Element& element = mesh.elements[mesh.cell.element_of(facet)];
    if (!element.is_inner(mesh.cell.side_of(facet))) continue;
    across[facet] = remote_facet;
    sides.emplace_back(element.half_facets[mesh.cell.side_of(facet)] / 2, facet);
  }
  std::sort(sides.begin(), sides.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
  for (std::size_t i = 1; i < sides.size(); ++i) {
    if (sides[i].first != sides[i - 1].first) continue;
    across[sides[i].second] = sides[i - 1].second;
    across[sides[i - 1].second] = sides[i].second;
  }
  return across;
}

Point3 MeshData::facet_middle(int element, int facet) const {
  static const auto middles = [] {
    std::array<std::array<DenseMatrix, max_mesh_order + 1>, 2> all;
    for (const Simplex kind : {triangle, tetrahedron}) {
      std::vector<Point3> points(kind.facets);
      for (int f = 0; f < kind.facets; ++f) points[f] = kind.facet_middle(f);
      for (int each = 1; each <= max_mesh_order; ++each)
        all[kind.dimension - 2][each] = lagrange(kind, each, points);
    }
    return all;
  }();
  return combine(middles[cell.dimension - 2][order], facet, nodes_of(element), 1);
}

}  // namespace detail
}  // namespace sbpsat
