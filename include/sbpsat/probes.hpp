#pragma once

#include <sbpsat/space.hpp>

#include <vector>

namespace sbpsat {

/// Values of a field at fixed points. Where a point lies on several elements, it takes their mean.
/// Both functions are collective, and wait for `exec`.
class Probes {
 public:
  /// Throws InputError for a point outside the mesh.
  Probes(const ExecutionSpace& exec, const Space& space, const std::vector<Point>& points);

  std::vector<Scalar> evaluate(const ExecutionSpace& exec, Input u) const;

 private:
  Space space_;
  int count_;
  Array<const int> indices_;
  std::vector<int> probes_;
  std::vector<Scalar> weights_;
};

}  // namespace sbpsat
