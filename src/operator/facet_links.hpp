#pragma once

#include "parallel/halo.hpp"
#include "space/space_data.hpp"

namespace sbpsat::detail {

/// What lies across each facet, for the kernels that read a neighbour's coefficients.
struct FacetLinks {
  static constexpr int none = -1;

  /// By position and facet: 6 × the facet across + its orientation, or `none`. A facet is numbered
  /// by its element's position, and after all of those come the ones on other ranks.
  Array<const int> links;
  /// The facets towards other ranks, in that order, and each one's number within the element across.
  Array<const int> sent, remote_sides;
  /// [facet][the neighbour's facet][orientation][node]: the neighbour's node that is the mirror image of this
  /// one.
  Array<const int> mirror_nodes;
  Array<const int> facing_points;  ///< [orientation][point]: the same point as the neighbour counts it
  /// Exchanges `width` values for each of those facets: from the first half of an array to the second.
  Halo halo;
  int width;

  /// Collective.
  FacetLinks(const ExecutionSpace& exec, const SpaceData& space, int values_per_facet);
};

}  // namespace sbpsat::detail
