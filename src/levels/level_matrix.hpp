#pragma once

#include <variant>

#include "levels/level_nodes.hpp"

namespace sbpsat::detail {

/// A symmetric matrix on continuous nodes, but for its diagonal, as the sum of the elements' own, in floats.
/// Unlike assembled rows, its entries need no index and no indirect load.
struct LatticeMatrices {
  LevelNodes nodes;
  Array<const float> values;  ///< [block][entry below the diagonal][lane]
  double scale;
};

/// A level's matrix. Its diagonal is in doubles, and makes up for the rounding of the rest, so that the rows
/// keep their sums: a constant on a stiff inclusion still costs nothing.
struct LevelMatrix {
  std::variant<SlicedMatrix, LatticeMatrices> off_diagonal;
  Vector diagonal;

  /// It holds until the nodes' contributions are written again.
  levels::Product off_diagonal_times(const ExecutionSpace& exec, Input x) const {
    const auto* elements = std::get_if<LatticeMatrices>(&off_diagonal);
    if (elements == nullptr) return std::get<SlicedMatrix>(off_diagonal).times(x);
    levels::multiply_elements(exec, elements->nodes.lattices(), elements->values.data(), x);
    return elements->nodes.sums(elements->scale);
  }
};

}  // namespace sbpsat::detail
