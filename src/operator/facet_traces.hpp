#pragma once

#include "operator/boundary_traces.hpp"
#include "operator/conditions.hpp"
#include "parallel/halo.hpp"

namespace sbpsat::detail {

/// R u on both sides of some facets, for what works beside the kernels of an apply. Its vectors have the
/// nodes of one listed facet after another, in the mesh's order. All functions are collective.
class FacetTraces {
 public:
  /// `is_listed` is by facet of the mesh, and the two sides of each must agree.
  FacetTraces(const ExecutionSpace& exec, const Space& space, const Conditions& conditions,
              const std::vector<bool>& is_listed);

  std::size_t size() const { return partners_.size(); }
  /// By facet of the mesh: its place in the list, or -1.
  const std::vector<int>& places() const { return places_; }

  /// This side less the other. That is a Dirichlet facet's value, if there are values, and on other
  /// boundaries zero. It only queues kernels, but for its messages.
  void jumps(const ExecutionSpace& exec, Input u, Input boundary_values, Output out) {
    combine_sides(exec, u, boundary_values, 1, -1, out);
  }
  void means(const ExecutionSpace& exec, Input u, Output out) { combine_sides(exec, u, {}, 0.5, 0.5, out); }
  /// `own` times this side, plus `other` times the other.
  void combine_sides(const ExecutionSpace& exec, Input u, Input boundary_values, double own, double other,
                     Output out);

 private:
  std::vector<int> places_;
  std::optional<BoundaryTraces> extrapolate_;
  Array<const int>
      partners_;   // the other side's entry of `traces_`; or -2 - that of the boundary values; or -1
  Vector traces_;  // this rank's, and then those that others send
  Halo halo_;
};

}  // namespace sbpsat::detail
