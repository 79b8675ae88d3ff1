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
  gamma,   ///< p+1 on each facet, corners included
  diag_e,  ///< on the facets' own quadrature points
};

inline constexpr std::array<Family, 3> all_families{Family::omega, Family::gamma, Family::diag_e};
inline constexpr int max_degree = 4;

/// "omega", "gamma" or "diag-e".
std::string to_string(Family family);
/// Throws InputError for an unknown name.
Family family_from_string(std::string_view name);

/// An SBP operator on the triangle (-1,-1), (1,-1), (-1,1). Facet f runs from corner f to corner f+1 and
/// carries the p+1 Gauss-Legendre points. A facet node's number is f (p+1) + k.
struct ReferenceElement {
  Family family = Family::omega;
  int degree = 0;
  std::vector<Point> nodes;
  std::vector<double> weights;        ///< H; they sum to 2
  std::vector<Point> facet_nodes;     ///< of all three facets
  std::vector<double> facet_weights;  ///< of one facet, for a parameter in [-1, 1]; they sum to 2
  DenseMatrix extrapolation;          ///< R: facet nodes by nodes
  DenseMatrix q_xi;                   ///< Q = H D, along each reference coordinate
  DenseMatrix q_eta;

  int node_count() const { return static_cast<int>(nodes.size()); }
  int nodes_per_facet() const { return degree + 1; }

  /// The matrix that takes nodal values to values at `points`: that of the polynomial of degree p which
  /// is nearest in the norm H. For omega it interpolates.
  DenseMatrix evaluation(const std::vector<Point>& points) const;
};

/// Built at first use, and kept. Throws InputError unless 1 <= degree <= max_degree.
const ReferenceElement& reference_element(Family family, int degree);

}  // namespace sbpsat
