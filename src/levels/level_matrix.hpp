#pragma once

#include <variant>

#include "levels/lattice_matrices.hpp"
#include "levels/sliced_matrix.hpp"

namespace sbpsat::detail {

/// A level's matrix. Its diagonal is in doubles, and makes up for the rounding of the rest, so that the rows
/// keep their sums: a constant on a stiff inclusion still costs nothing.
struct LevelMatrix {
  std::variant<SlicedMatrix, LatticeMatrices> off_diagonal;
  Vector diagonal;

  levels::Product off_diagonal_times(const ExecutionSpace& exec, Input x) const {
    const auto* elements = std::get_if<LatticeMatrices>(&off_diagonal);
    return elements != nullptr ? elements->times(exec, x) : std::get<SlicedMatrix>(off_diagonal).times(x);
  }
};

}  // namespace sbpsat::detail
