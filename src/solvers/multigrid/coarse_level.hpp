#pragma once

#include <optional>

#include "levels/interpolation.hpp"
#include "levels/level_matrix.hpp"
#include "mesh/continuous_nodes.hpp"
#include "parallel/halo.hpp"
#include "solvers/multigrid/coarse_solver.hpp"
#include "solvers/multigrid/smoother.hpp"

namespace sbpsat::detail {

/// A level of multigrid that has a matrix, with those below it. Copies of a node on several ranks hold the
/// same value. Each rank's matrix has its own elements' terms, so a product ends by summing the copies.
class CoarseLevel {
 public:
  /// The coarsest, which the host solves.
  CoarseLevel(const ExecutionSpace& exec, int size, Halo halo, CoarseSolver solver);
  /// One that is smoothed. `nodes` is null below degree 1, where there is one rank.
  CoarseLevel(const ExecutionSpace& exec, LevelMatrix matrix, const Communicator& ranks,
              const ContinuousNodes* nodes, Smoothing smoothing);

  /// Puts a level below this one.
  void set_below(Interpolation interpolation, std::unique_ptr<CoarseLevel> below);

  /// Fill it with this rank's terms, and then call cycle(), which sums the copies.
  const Vector& rhs() const { return b_; }
  const Vector& cycle(const ExecutionSpace& exec);

 private:
  void sweep(const ExecutionSpace& exec, const levels::Sweep& how, Input x, Output out);
  void smooth(const ExecutionSpace& exec, bool from_zero);
  double estimate_bound(const ExecutionSpace& exec, const Communicator& ranks, const ContinuousNodes* nodes);

  Halo halo_;
  Vector b_, x_, spare_, diagonal_, product_;
  std::optional<LevelMatrix> matrix_;
  Interpolation interpolation_;
  std::vector<ChebyshevStep> steps_;
  std::unique_ptr<CoarseLevel> below_;
  CoarseSolver solver_;
};

}  // namespace sbpsat::detail
