#pragma once

#include <optional>

#include "solvers/coarse_level.hpp"
#include "solvers/floating.hpp"

namespace sbpsat::detail {

/// A symmetric V-cycle for shift M + K: from the SBP space to the continuous space of the same degree,
/// down in degree, and then to a solver for degree 1. A nonsymmetric SAT gets the cycle of a symmetric one.
class Multigrid {
 public:
  /// Also gives the diagonal of the operator that it smooths.
  Multigrid(const ExecutionSpace& exec, DiffusionData& op, double shift, const FloatingPieces& floating,
            const Vector& diagonal);

  void apply(const ExecutionSpace& exec, const Vector& r, const Vector& z);

 private:
  DiffusionData& op_;
  std::optional<FacetCoefficients> symmetric_;
  ShiftedOperator matrix_;
  BlockSmoother smoother_;
  Vector spare_, by_element_;
  ConstVector basis_;
  Array<const int> nodes_;
  SparseMatrix scatter_;
  std::unique_ptr<CoarseLevel> coarse_;
};

}  // namespace sbpsat::detail
