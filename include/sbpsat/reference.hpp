#pragma once

#include <sbpsat/types.hpp>

#include <array>
#include <string>
#include <string_view>
#include <vector>

namespace sbpsat {

/// A family of SBP operators, by where its nodes lie.
enum class Family {
  omega,   ///< all inside: the fewest nodes, and a dense extrapolation
  gamma,   ///< enough on each facet to fix a polynomial there, corners included
  diag_e,  ///< on the facets' own quadrature points
};

inline constexpr std::array<Family, 3> all_families{Family::omega, Family::gamma, Family::diag_e};
inline constexpr int max_degree = 4;

/// "omega", "gamma" or "diag-e".
std::string to_string(Family family);
/// Throws InputError for an unknown name.
Family family_from_string(std::string_view name);

/// An SBP operator on the triangle (-1,-1), (1,-1), (-1,1), where facet f runs from corner f to corner f+1
/// and carries the p+1 Gauss-Legendre points. Or one on the tetrahedron (-1,-1,-1), (1,-1,-1), (-1,1,-1),
/// (-1,-1,1), where facet f is opposite corner f. A facet node's number is f nodes_per_facet() + k.
struct ReferenceElement {
  Family family = Family::omega;
  int degree = 0;
  std::vector<Point> nodes;           ///< on a triangle only
  std::vector<double> weights;        ///< H; they sum to 2, or on a tetrahedron to 4/3
  std::vector<Point> facet_nodes;     ///< of all facets; on a triangle only
  std::vector<double> facet_weights;  ///< of one facet; they sum to 2
  DenseMatrix extrapolation;          ///< R: facet nodes by nodes
  DenseMatrix q_xi;                   ///< Q = H D, along each reference coordinate
  DenseMatrix q_eta;
  DenseMatrix q_zeta{};
  int dimension = 2;
  std::vector<Point3> nodes3{}, facet_nodes3{};  ///< in either dimension

  int node_count() const { return static_cast<int>(weights.size()); }
  int nodes_per_facet() const { return static_cast<int>(facet_weights.size()); }
  const DenseMatrix& q(int axis) const { return axis == 0 ? q_xi : axis == 1 ? q_eta : q_zeta; }

  /// The matrix that takes nodal values to values at `points`: that of the polynomial of degree p which
  /// is nearest in the norm H. For omega it interpolates, but on a tetrahedron at p = 4.
  DenseMatrix evaluation(const std::vector<Point>& points) const;
  DenseMatrix evaluation3(const std::vector<Point3>& points) const;
};

/// Built at first use, and kept. Throws InputError unless 1 <= degree <= max_degree, and the dimension is 2
/// or 3.
const ReferenceElement& reference_element(Family family, int degree, int dimension = 2);

}  // namespace sbpsat
