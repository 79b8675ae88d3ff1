#pragma once

#include <sbpsat/space.hpp>

namespace sbpsat::detail {

/// R u on the boundary's facets alone.
class BoundaryTraces {
 public:
  BoundaryTraces(const ExecutionSpace& exec, const Space& space);

  /// `out` is a boundary vector.
  void operator()(const ExecutionSpace& exec, Input u, Output out) const { extrapolate(exec, u.data(), out); }
  template <class Number>
  void extrapolate(const ExecutionSpace& exec, const Number* in, Output out) const;

 private:
  Space space_;
  Array<const BoundaryFacet> facets_;
  ConstVector extrapolation_;
};

}  // namespace sbpsat::detail
