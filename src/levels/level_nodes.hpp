#pragma once

#include "levels/sliced_matrix.hpp"
#include "mesh/continuous_nodes.hpp"

namespace sbpsat::detail {

/// ContinuousNodes on the device. A product on such a level has two passes, and so needs no atomics: each
/// element writes its contributions, and then each node sums those of its uses.
class LevelNodes {
 public:
  LevelNodes(const ExecutionSpace& exec, const ContinuousNodes& nodes);

  levels::Lattices lattices() const {
    return {elements, per_element, of_elements_.data(), contributions.data()};
  }
  levels::Product sums(double factor) const;

  int per_element, elements, size;
  Vector contributions;

 private:
  LevelNodes(const ExecutionSpace& exec, const ContinuousNodes& nodes, const std::vector<int>& entries);

  Array<const int> of_elements_;
  SlicedMatrix uses_;
};

}  // namespace sbpsat::detail
