// Rivara's longest-edge bisection. An element that is marked, or has an edge that a neighbour has halved, is
// cut through its longest edge, until there is no such element. All elements order their edges alike, so the
// two sides of a face cut it alike. No angle of a triangle falls below half of the least that the mesh began
// with, and the rule needs no memory of earlier bisections.
#include <unordered_map>

#include "mesh/jacobian.hpp"
#include "mesh/origins.hpp"
#include "mesh/whole.hpp"
#include "support/memory.hpp"

namespace sbpsat {
namespace {

using namespace detail;

class Bisector {
 public:
  using AtCorners = std::array<int, max_corners>;

  Bisector(const MeshData& mesh, const std::vector<int>& times, const std::vector<AtCorners>& at_corners)
      : mesh_(mesh), cell_(mesh.cell) {
    std::unordered_map<GlobalIndex, GlobalIndex> vertices, edges, faces;
    const auto count = [](auto& known, GlobalIndex name) {
      return known.try_emplace(name, known.size()).first->second;
    };
    for (int e = 0; e < mesh.size(); ++e) {
      Piece piece{mesh.elements[e],
                  {},
                  {e},
                  {},
                  times[e],
                  at_corners.empty() ? AtCorners{} : at_corners[e],
                  e + 1 < mesh.size() ? e + 1 : -1};
      Element& element = piece.element;
      for (int c = 0; c < cell_.corners; ++c) {
        piece.origin.corners[c] = cell_.corner_point(c);
        piece.points[c] = mesh.corner(e, c);
        element.corners[c] = count(vertices, element.corners[c]);
        GlobalIndex& facet = element.half_facets[c];
        cell_.is_triangle() ? set_edge(piece, c, (c + 1) % 3, facet)
                            : static_cast<void>(facet = 2 * count(faces, facet / 2) + facet % 2);
      }
      if (!cell_.is_triangle()) piece.edges = mesh.edges[e];
      for_each_edge([&](int a, int b) {
        const GlobalIndex given = directed_edge(piece.edges, a, b), number = count(edges, given / 2);
        if (edges.size() > edges_.size()) add_edge(length(piece.points[a] - piece.points[b]));
        set_edge(piece, a, b, 2 * number + given % 2);
      });
      pieces_.push_back(piece);
    }
    vertices_ = static_cast<GlobalIndex>(vertices.size());
    faces_.resize(faces.size());
  }

  MeshData run(std::vector<ElementOrigin>& origins) {
    for (std::size_t before = 0; before < pieces_.size();) {
      before = pieces_.size();
      for (std::size_t i = 0; i < pieces_.size(); ++i)
        while (must_be_cut(pieces_[i])) cut(i);
    }
    MeshData fine{static_cast<const MeshHeader&>(mesh_)};
    fine.global_elements = static_cast<GlobalIndex>(pieces_.size());
    fine.vertex_bound = vertices_;
    fine.facet_bound = static_cast<GlobalIndex>(cell_.is_triangle() ? edges_.size() : faces_.size());
    ChildMatrices mappings(cell_, lattice(cell_, mesh_.order), [&](const std::vector<Point3>& points) {
      return lagrange(cell_, mesh_.order, points);
    });
    for (int i = 0; i >= 0; i = pieces_[i].next) {
      Piece& piece = pieces_[i];
      piece.element.number = fine.size();
      for (int f = 0; f < cell_.facets && cell_.is_triangle(); ++f)
        piece.element.half_facets[f] = directed_edge(piece.edges, f, (f + 1) % 3);
      // Mesh::refined() gives the vertex in an edge's middle that edge's name.
      for (GlobalIndex& edge : piece.edges) edge += 2 * vertices_;
      fine.elements.push_back(piece.element);
      if (!cell_.is_triangle()) fine.edges.push_back(piece.edges);
      origins.push_back(piece.origin);
      const Point3* nodes = mesh_.nodes_of(static_cast<int>(piece.origin.parent));
      const DenseMatrix* basis = mappings.is_whole(piece.origin) ? nullptr : &mappings.of(piece.origin);
      for (int k = 0; k < cell_.polynomials(mesh_.order); ++k)
        fine.nodes.push_back(basis == nullptr ? nodes[k] : combine(*basis, k, nodes, 1));
    }
    return fine;
  }

 private:
  struct Piece {
    Element element;
    Edges edges;  ///< a triangle's too
    ElementOrigin origin;
    std::array<Point3, max_corners> points;  ///< of the straight element with its ancestor's corners
    int times;
    AtCorners at_corners;
    int next;  ///< in the order of the result, in which children stand where their parent did
  };
  /// Each has the numbers of what a cut has made in it: two halves in a row, and what lies between those.
  struct Edge {
    double length;
    GlobalIndex halves = -1, middle = -1;
  };
  struct Face {
    GlobalIndex halves = -1, edge = -1;
  };

  template <class Body>
  void for_each_edge(const Body& body) const {
    for (const auto [a, b] : tetrahedron_edges)
      if (b < cell_.corners) body(a, b);
  }
  static void set_edge(Piece& piece, int from, int to, GlobalIndex edge) {
    piece.edges[from + to - (from == 0 || to == 0 ? 1 : 0)] = from < to ? edge : edge + 1 - 2 * (edge % 2);
  }
  GlobalIndex add_edge(double length) {
    edges_.push_back({length});
    return static_cast<GlobalIndex>(edges_.size()) - 1;
  }
  GlobalIndex add_faces(int count) {
    faces_.resize(faces_.size() + count);
    return static_cast<GlobalIndex>(faces_.size()) - count;
  }

  bool must_be_cut(const Piece& piece) const {
    bool must = piece.times > 0 || piece.at_corners != AtCorners{};
    for_each_edge(
        [&](int a, int b) { must = must || edges_[directed_edge(piece.edges, a, b) / 2].middle >= 0; });
    return must;
  }

  /// In a periodic mesh two of an element's edges may be the same one. Their places then decide.
  CornerPair longest_edge(const Piece& piece) const {
    CornerPair ends{};
    std::tuple<double, GlobalIndex, double> best{-1, 0, 0};
    for_each_edge([&](int a, int b) {
      const GlobalIndex edge = directed_edge(piece.edges, a, b) / 2;
      const std::tuple rank(edges_[edge].length, -edge,
                            dot(piece.points[a] + piece.points[b], {M_PI / 2, M_E, M_SQRT2}));
      if (rank > best) ends = {a, b};
      best = std::max(best, rank);
    });
    return ends;
  }

  /// Child 0 keeps the edge's first end, and has the middle in place of the other; child 1 the reverse. So
  /// both keep the parent's handedness, and the halves of a face its orientation.
  void cut(std::size_t which) {
    const Piece parent = pieces_[which];
    const CornerPair ends = longest_edge(parent);
    const GlobalIndex directed = directed_edge(parent.edges, ends[0], ends[1]), edge = directed / 2;
    if (edges_[edge].middle < 0) {
      const double half = edges_[edge].length / 2;
      const GlobalIndex halves = add_edge(half);
      add_edge(half);
      edges_[edge] = {2 * half, halves, vertices_++};
    }
    const Point3 middle = 0.5 * (parent.points[ends[0]] + parent.points[ends[1]]);
    std::array children{parent, parent};
    for (int side = 0; side < 2; ++side) {
      Piece& child = children[side];
      const int kept = ends[side], moved = ends[1 - side];
      child.element.corners[moved] = edges_[edge].middle;
      child.element.boundary_sets[cell_.is_triangle() ? (kept + 1) % 3 : kept] = Element::interior;
      child.points[moved] = middle;
      child.origin.corners[moved] = 0.5 * (parent.origin.corners[kept] + parent.origin.corners[moved]);
      child.times = std::max(0, parent.times - 1);
      for (int& count : child.at_corners) count = std::max(0, count - 1);
      child.at_corners[moved] = 0;
      set_edge(child, kept, moved, 2 * (edges_[edge].halves + (directed + side) % 2));
    }
    for (int apex = 0; apex < cell_.corners; ++apex) {
      if (apex == ends[0] || apex == ends[1]) continue;
      const double distance = length(parent.points[apex] - middle);
      const GlobalIndex to_apex = cell_.is_triangle()
                                      ? add_edge(distance)
                                      : cut_face(6 - ends[0] - ends[1] - apex, ends, distance, children);
      for (int side = 0; side < 2; ++side) set_edge(children[side], ends[1 - side], apex, 2 * to_apex);
    }
    if (!cell_.is_triangle()) join(ends, children);
    if (pieces_.size() >= static_cast<std::size_t>(max_elements_per_rank))
      refuse("the bisection would give more than ", max_elements_per_rank, " elements");
    children[0].next = static_cast<int>(pieces_.size());
    pieces_[which] = children[0];
    pieces_.push_back(children[1]);
  }

  /// Gives each child its half of a face, and returns the edge between those.
  GlobalIndex cut_face(int f, CornerPair ends, double distance, std::array<Piece, 2>& children) {
    const GlobalIndex half_facet = children[0].element.half_facets[f], face = half_facet / 2;
    if (faces_[face].halves < 0) {
      const GlobalIndex halves = add_faces(2);
      faces_[face] = {halves, add_edge(distance)};
    }
    const auto place = [&](int corner) {
      return orientations[children[0].element.face_orientations[f]][corner - (corner > f ? 1 : 0)];
    };
    for (int side = 0; side < 2; ++side)
      children[side].element.half_facets[f] =
          2 * (faces_[face].halves + (place(ends[side]) < place(ends[1 - side]) ? 0 : 1)) + half_facet % 2;
    return faces_[face].edge;
  }

  /// The face between two children. Its agreed order has the new vertex first, and the others rising.
  void join(CornerPair ends, std::array<Piece, 2>& children) {
    const GlobalIndex face = add_faces(1);
    for (int side = 0; side < 2; ++side) {
      const int f = ends[side];
      Orientation places{};
      for (int k = 0, next = 1; k < 3; ++k)
        places[k] = cell_.facet_corner(f, k) == ends[1 - side] ? 0 : next++;
      children[side].element.half_facets[f] = 2 * face + side;
      children[side].element.face_orientations[f] = static_cast<std::uint8_t>(orientation_number(places));
    }
  }

  const MeshData& mesh_;
  const Simplex cell_;
  std::vector<Piece> pieces_;
  std::vector<Edge> edges_;
  std::vector<Face> faces_;
  GlobalIndex vertices_ = 0;
};

}  // namespace

Mesh Mesh::bisected(const std::vector<int>& times, std::vector<ElementOrigin>* origins,
                    const std::vector<std::array<int, 4>>& at_corners) const {
  const double least_count = communicator().sum_together([&] {
    if (static_cast<int>(times.size()) != elements() ||
        (!at_corners.empty() && at_corners.size() != times.size()))
      refuse("a bisection needs a count for each of the ", elements(), " elements, but has ",
             static_cast<int>(times.size()) != elements() ? times.size() : at_corners.size());
    double count = 0;
    for (const int each : times) {
      if (each < 0) refuse("an element cannot be bisected ", each, " times");
      count += std::exp2(each);
    }
    for (const auto& counts : at_corners)
      for (const int each : counts)
        if (each < 0 || each > 60) refuse("a corner can be bisected 0 to 60 times, and not ", each);
    return count;
  });
  if (least_count > max_elements_per_rank)
    refuse("the bisection would give ", least_count, " elements, and the limit is ", max_elements_per_rank);
  communicator().together([&] { require_memory(1500 * least_count, "the bisection"); });

  const Mesh whole = whole_mesh(*this);
  std::vector<Bisector::AtCorners> graded = at_corners;
  graded.resize(elements());
  for (auto& counts : graded) counts[3] = dimension() == 2 ? 0 : counts[3];
  std::vector<ElementOrigin> all;
  MeshData fine =
      Bisector(whole.data(), in_global_order(*this, times), in_global_order(*this, graded)).run(all);
  require_valid_elements(fine, "after the bisection, ");
  Mesh share = Mesh(std::move(fine)).partitioned(communicator());
  if (origins != nullptr) origins->resize(share.elements());
  for (int e = 0; e < share.elements() && origins != nullptr; ++e)
    (*origins)[e] = all[share.global_number(e)];
  return share;
}

}  // namespace sbpsat
