#pragma once

#include <cstdint>
#include <vector>

namespace sbpsat::detail {

/// What a facet is to the operator. On the boundary that also says what its entries g of a boundary vector
/// mean.
enum class FacetKind : std::uint8_t {
  interior,
  contact,     ///< n·λ∇u = conductance × the jump in u
  insulated,   ///< no boundary has picked it, or it is on the axis; g is not read
  dirichlet,   ///< u = g
  neumann,     ///< n·λ∇u = g
  robin,       ///< n·λ∇u = coefficient (g - u)
  robin_flux,  ///< n·λ∇u = g - coefficient u
};

/// Each facet's kind, and its coefficient where it has one.
struct FacetKinds {
  std::vector<FacetKind> kinds;
  std::vector<int> index;  ///< its number among the boundary's facets, or among those in contact; or -1
  /// At each node of the facets of those two lists. About an axis they are times 2πx.
  std::vector<double> robin, conductance;

  bool is(FacetKind kind, int facet) const { return kinds[facet] == kind; }
  bool is_on_boundary(int facet) const { return kinds[facet] >= FacetKind::insulated; }
  bool is_cooled(int facet) const { return kinds[facet] >= FacetKind::robin; }
};

}  // namespace sbpsat::detail
