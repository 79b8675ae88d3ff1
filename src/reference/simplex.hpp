// What a simplex is: its corners, its facets, how two facets meet, and how it splits.
#pragma once

#include <array>

#include "support/points.hpp"

namespace sbpsat::detail {

inline constexpr int max_corners = 4;

/// Two corners of an element, which stand for the edge between them or for its middle.
using CornerPair = std::array<int, 2>;
/// A tetrahedron's edges. Edge e is opposite edge 5 - e.
inline constexpr std::array<CornerPair, 6> tetrahedron_edges{
    {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}}};

/// An *orientation* is an order of a facet's corners. An edge has the first two, and two triangles always
/// meet in the second. An odd orientation is the one before it with the first two places exchanged.
using Orientation = std::array<int, 3>;
inline constexpr std::array<Orientation, 6> orientations{
    {{0, 1, 2}, {1, 0, 2}, {0, 2, 1}, {2, 0, 1}, {1, 2, 0}, {2, 1, 0}}};
constexpr int orientation_number(const Orientation& orientation) {
  int number = 0;
  while (orientations[number][0] != orientation[0] || orientations[number][1] != orientation[1]) ++number;
  return number;
}

/// The triangle or the tetrahedron with corner 0 at (-1, -1, -1), and corner a + 1 two further along axis a.
/// A triangle's facet f runs from corner f to the next, and a tetrahedron's is opposite corner f.
struct Simplex {
  int dimension;
  int corners = dimension + 1, facets = dimension + 1;
  int tensor_entries = dimension * (dimension + 1) / 2;
  int facet_orientations = dimension * (dimension - 1);
  int children = 1 << dimension;  ///< that halving the edges makes

  constexpr bool is_triangle() const { return dimension == 2; }
  const char* name() const { return is_triangle() ? "triangle" : "tetrahedron"; }
  const char* plural() const { return is_triangle() ? "triangles" : "tetrahedra"; }
  const char* a_facet() const { return is_triangle() ? "an edge" : "a face"; }

  /// The polynomials up to a degree.
  constexpr int polynomials(int degree) const {
    return (degree + 1) * (degree + 2) / 2 * (is_triangle() ? 3 : degree + 3) / 3;
  }
  constexpr double measure() const { return is_triangle() ? 2 : 4.0 / 3; }

  /// A facet has `dimension` corners.
  constexpr int facet_corner(int facet, int k) const {
    return is_triangle() ? (facet + k) % 3 : k < facet ? k : k + 1;
  }
  /// Whether a facet's corners go the other way round from those of facet 0, seen from outside.
  constexpr bool is_reversed(int facet) const { return !is_triangle() && facet % 2 == 1; }

  Point3 corner_point(int c) const {
    return {c == 1 ? 1.0 : -1.0, c == 2 ? 1.0 : -1.0, is_triangle() ? 0.0 : c == 3 ? 1.0 : -1.0};
  }
  Point3 centre() const { return is_triangle() ? Point3{-1.0 / 3, -1.0 / 3, 0} : Point3{-0.5, -0.5, -0.5}; }
  Point3 facet_middle(int facet) const {
    Point3 sum;
    for (int k = 0; k < dimension; ++k) sum = sum + corner_point(facet_corner(facet, k));
    return 1.0 / dimension * sum;
  }
  /// The barycentric coordinates of a point.
  std::array<double, max_corners> shares(Point3 point) const {
    const double r = (point.x + 1) / 2, s = (point.y + 1) / 2, t = is_triangle() ? 0 : (point.z + 1) / 2;
    return {1 - r - s - t, r, s, t};
  }
  /// n̂: outward, and as long as half of the facet is large.
  Point3 normal(int facet) const {
    const int opposite = is_triangle() ? (facet + 2) % 3 : facet;
    if (opposite == 0) return {1, 1, is_triangle() ? 0.0 : 1.0};
    return {opposite == 1 ? -1.0 : 0.0, opposite == 2 ? -1.0 : 0.0, opposite == 3 ? -1.0 : 0.0};
  }

  /// A child's corner. The first children each keep the parent's corner of that number. A triangle's last has
  /// corner f on facet f; a tetrahedron's last four lie around the `diagonal` from the middle of that edge, 0
  /// to 2, to that of the opposite one. All have the parent's handedness.
  constexpr CornerPair child_corner(int child, int corner, int diagonal = 0) const {
    if (child < corners) return {corner, child};
    if (is_triangle()) return {corner, (corner + 1) % 3};
    const int b = diagonal + 1, c = b % 3 + 1, d = c % 3 + 1;
    const std::array<CornerPair, 4> ring{{{0, c}, {0, d}, {b, d}, {b, c}}};
    return corner == 0 ? CornerPair{0, b} : corner == 1 ? CornerPair{c, d} : ring[(child + corner) % 4];
  }

  /// A mesh's facets are numbered element by element.
  constexpr int facet_of(int element, int side) const { return facets * element + side; }
  constexpr int element_of(int facet) const { return is_triangle() ? facet / 3 : facet / 4; }
  constexpr int side_of(int facet) const { return facet - facets * element_of(facet); }
};

inline constexpr Simplex triangle{2}, tetrahedron{3};

}  // namespace sbpsat::detail
