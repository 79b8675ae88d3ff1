#pragma once

#include <sbpsat/space.hpp>

namespace sbpsat::detail {

/// R u on the boundary's facets alone, or on those of a list.
class BoundaryTraces {
 public:
  BoundaryTraces(const ExecutionSpace& exec, const Space& space)
      : BoundaryTraces(exec, space, space.boundary_facets()) {}
  BoundaryTraces(const ExecutionSpace& exec, const Space& space, const std::vector<BoundaryFacet>& facets);

  /// `out` has the nodes of one facet after another.
  void operator()(const ExecutionSpace& exec, Input u, Output out) const { extrapolate(exec, u.data(), out); }
  template <class Number>
  void extrapolate(const ExecutionSpace& exec, const Number* in, Output out) const;

 private:
  Space space_;
  Array<const BoundaryFacet> facets_;
  ConstVector extrapolation_;
};

}  // namespace sbpsat::detail
