// Halves every edge. What is new is numbered from what it lies in, so ranks agree without a message.
#include <algorithm>

#include "mesh/mesh_data.hpp"
#include "support/memory.hpp"

namespace sbpsat {
namespace {

using namespace detail;

/// The first (0) or second (1) half of a facet. The two sides of an edge run opposite ways.
GlobalIndex half_of(GlobalIndex half_edge, int half) {
  const GlobalIndex edge = half_edge / 2, side = half_edge % 2;
  return 2 * (2 * edge + (half + side) % 2) + side;
}

void split_triangle(const MeshData& mesh, int e, MeshData& fine) {
  const Element& parent = mesh.elements[e];
  std::array<Element, 4> children{parent, parent, parent, parent};
  const auto midpoint = [&](int f) { return mesh.vertex_bound + parent.half_facets[f] / 2; };
  Element& middle = children[3];
  middle.number = 4 * parent.number + 3;
  for (int c = 0; c < triangle.corners; ++c) {
    const int next = triangle.facet_corner(c, 1), previous = triangle.facet_corner(c, 2);
    const GlobalIndex inner = 2 * (2 * mesh.facet_bound + triangle.facets * parent.number + c);
    Element& child = children[c];
    child.number = 4 * parent.number + c;
    child.corners[next] = middle.corners[c] = midpoint(c);
    child.corners[previous] = midpoint(previous);
    child.half_facets[c] = half_of(parent.half_facets[c], 0);
    child.half_facets[previous] = half_of(parent.half_facets[previous], 1);
    child.half_facets[next] = inner;
    middle.half_facets[previous] = inner + 1;
    child.boundary_sets[next] = middle.boundary_sets[previous] = Element::interior;
  }
  fine.elements.insert(fine.elements.end(), children.begin(), children.end());
}

/// The shortest, and among equals the one that lies most along a fixed direction. So a box stays a box.
int choose_diagonal(const MeshData& mesh, int e) {
  std::array<Point3, 3> diagonals;
  for (int d = 0; d < 3; ++d) {
    const auto [a, b] = tetrahedron_edges[d];
    const auto [c, other] = tetrahedron_edges[5 - d];
    diagonals[d] = (mesh.corner(e, a) - mesh.corner(e, c)) + (mesh.corner(e, b) - mesh.corner(e, other));
  }
  const double least = std::min({length(diagonals[0]), length(diagonals[1]), length(diagonals[2])});
  const auto merit = [&](Point3 d) {
    return length(d) > (1 + 1e-9) * least ? -1 : std::abs(dot(d, {M_PI / 2, M_E, M_SQRT2}));
  };
  return static_cast<int>(std::max_element(diagonals.begin(), diagonals.end(),
                                           [&](Point3 a, Point3 b) { return merit(a) < merit(b); }) -
                          diagonals.begin());
}

/// A child's edge or face lies in one of the parent's edges or faces, or inside it. There, all who share it
/// can tell its corners apart by a *code*: a bit for each of the parent's corners that it lies between, in an
/// agreed order.
class TetrahedronSplitter {
 public:
  TetrahedronSplitter(const MeshData& mesh, int e, int diagonal)
      : mesh_(mesh), parent_(mesh.elements[e]), edges_(mesh.edges[e]), diagonal_(diagonal) {}

  void add_children(MeshData& fine) {
    for (int c = 0; c < tetrahedron.children; ++c) {
      Element child = parent_;
      child.number = tetrahedron.children * parent_.number + c;
      std::array<CornerPair, max_corners> corners{};
      for (int k = 0; k < tetrahedron.corners; ++k) {
        const auto [a, b] = corners[k] = tetrahedron.child_corner(c, k, diagonal_);
        child.corners[k] = a == b ? parent_.corners[a] : directed_edge(edges_, a, b) / 2;
      }
      for (int f = 0; f < tetrahedron.facets; ++f)
        set_face(f,
                 {corners[tetrahedron.facet_corner(f, 0)], corners[tetrahedron.facet_corner(f, 1)],
                  corners[tetrahedron.facet_corner(f, 2)]},
                 child);
      fine.elements.push_back(child);
      Edges& edges = fine.edges.emplace_back();
      for (std::size_t e = 0; e < edges.size(); ++e)
        edges[e] = edge(corners[tetrahedron_edges[e][0]], corners[tetrahedron_edges[e][1]]);
    }
  }

 private:
  static constexpr int inside = -1;

  /// The first of the parent's faces that has all these points.
  static int face_with(std::initializer_list<CornerPair> points) {
    for (int f = 0; f < tetrahedron.facets; ++f)
      if (std::none_of(points.begin(), points.end(),
                       [f](CornerPair point) { return point[0] == f || point[1] == f; }))
        return f;
    return inside;
  }

  int code(CornerPair point, int face) const {
    const auto bit = [&](int corner) {
      return 1U << (face == inside
                        ? corner
                        : orientations[parent_.face_orientations[face]][corner - (corner > face ? 1 : 0)]);
    };
    return static_cast<int>(bit(point[0]) | bit(point[1]));
  }

  GlobalIndex edge(CornerPair from, CornerPair to) const {
    if (from[0] == from[1] || to[0] == to[1]) {  // half of the parent's
      const bool leaves = from[0] == from[1];
      const int corner = leaves ? from[0] : to[0],
                other = (leaves ? to[0] + to[1] : from[0] + from[1]) - corner;
      return 2 * name_from(directed_edge(edges_, corner, other), -1) + (leaves ? 0 : 1);
    }
    const int face = face_with({from, to}), first = code(from, face), second = code(to, face);
    const GlobalIndex within =
        face == inside ? name_from(parent_.number, -2) : name_from(parent_.half_facets[face] / 2, -3);
    return 2 * name_from(name_from(within, mesh_.global_elements), first + second) + (first > second ? 1 : 0);
  }

  void set_face(int f, const std::array<CornerPair, 3>& points, Element& child) {
    const int face = face_with({points[0], points[1], points[2]});
    Orientation places{};
    unsigned all = 0;
    int quarter = 3;
    for (int k = 0; k < 3; ++k) {
      const int own = code(points[k], face);
      for (const CornerPair other : points) places[k] += code(other, face) < own ? 1 : 0;
      all |= 1U << own;
      if (points[k][0] == points[k][1]) quarter = own / 2;
    }
    child.face_orientations[f] = static_cast<std::uint8_t>(orientation_number(places));
    child.boundary_sets[f] = face == inside ? Element::interior : parent_.boundary_sets[face];
    if (face != inside) {
      child.half_facets[f] =
          2 * (4 * (parent_.half_facets[face] / 2) + quarter) + parent_.half_facets[face] % 2;
      return;
    }
    const auto which =
        std::find(inner_faces_.begin(), inner_faces_.begin() + found_, all) - inner_faces_.begin();
    child.half_facets[f] =
        2 * (4 * mesh_.facet_bound + 8 * parent_.number + which) + (which < found_ ? 1 : 0);
    if (which == found_) inner_faces_[found_++] = all;
  }

  const MeshData& mesh_;
  const Element& parent_;
  const Edges& edges_;
  int diagonal_, found_ = 0;
  std::array<unsigned, 8> inner_faces_{};
};

MeshData refine_once(const MeshData& mesh) {
  const Simplex cell = mesh.cell;
  MeshData fine{static_cast<const MeshHeader&>(mesh)};
  fine.global_elements = cell.children * mesh.global_elements;
  fine.vertex_bound = cell.is_triangle() ? mesh.vertex_bound + mesh.facet_bound : INT64_MAX;
  fine.facet_bound =
      cell.children / 2 * mesh.facet_bound + (cell.is_triangle() ? 3 : 8) * mesh.global_elements;
  fine.elements.reserve(cell.children * mesh.elements.size());
  fine.nodes.reserve(cell.children * mesh.nodes.size());
  fine.edges.reserve(cell.children * mesh.edges.size());
  std::array<DenseMatrix, 3> to_children;
  for (int diagonal = 0; diagonal < (cell.is_triangle() ? 1 : 3); ++diagonal) {
    std::vector<Point3> points;
    for (int child = 0; child < cell.children; ++child)
      for (const Point3 point : child_lattice(cell, mesh.order, child, diagonal)) points.push_back(point);
    to_children[diagonal] = lagrange(cell, mesh.order, points);
  }
  for (int e = 0; e < mesh.size(); ++e) {
    const int diagonal = cell.is_triangle() ? 0 : choose_diagonal(mesh, e);
    cell.is_triangle() ? split_triangle(mesh, e, fine)
                       : TetrahedronSplitter(mesh, e, diagonal).add_children(fine);
    for (int i = 0; i < to_children[diagonal].rows(); ++i)
      fine.nodes.push_back(combine(to_children[diagonal], i, mesh.nodes_of(e), 1));
  }
  return fine;
}

}  // namespace

std::vector<ElementOrigin> Mesh::origins_of_refined() const {
  const Simplex cell = data_->cell;
  std::vector<ElementOrigin> origins;
  for (int e = 0; e < elements(); ++e) {
    const int diagonal = cell.is_triangle() ? 0 : choose_diagonal(*data_, e);
    for (int child = 0; child < cell.children; ++child) {
      ElementOrigin& origin = origins.emplace_back(ElementOrigin{global_number(e)});
      for (int k = 0; k < cell.corners; ++k) {
        const auto [a, b] = cell.child_corner(child, k, diagonal);
        origin.corners[k] = 0.5 * (cell.corner_point(a) + cell.corner_point(b));
      }
    }
  }
  return origins;
}

Mesh Mesh::refined(int levels) const {
  if (levels < 0) refuse("the number of refinements must not be negative, but is ", levels);
  const double count = communicator().max(elements()) * std::pow(data_->cell.children, levels);
  if (count > max_elements_per_rank)
    refuse("refining ", levels, " times gives ", count, " elements a rank, and the limit is ",
           max_elements_per_rank);
  communicator().together([&] {
    const std::size_t each = sizeof(Element) + sizeof(Point3) * data_->cell.polynomials(order()) +
                             (dimension() == 3 ? sizeof(Edges) : 0);
    require_memory(1.25 * count * static_cast<double>(each), "the refined mesh");
  });
  Mesh mesh = *this;
  for (int level = 0; level < levels; ++level) mesh = Mesh(refine_once(*mesh.data_));
  return mesh;
}

}  // namespace sbpsat
