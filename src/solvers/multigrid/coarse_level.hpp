#pragma once

#include "mesh/continuous_nodes.hpp"
#include "parallel/halo.hpp"
#include "solvers/multigrid/coarse_solver.hpp"
#include "solvers/multigrid/sliced_matrix.hpp"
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
  void set_below(const ExecutionSpace& exec, SparseRows interpolation, const ContinuousNodes* nodes,
                 std::unique_ptr<CoarseLevel> below);

  /// Fill it with this rank's terms, and then call cycle(), which sums the copies.
  const Vector& rhs() const { return b_; }
  const Vector& cycle(const ExecutionSpace& exec);

  /// out = a x + b out + gain S (rhs_factor × rhs - A x), where S is the identity or the inverse of the
  /// diagonal.
  struct Sweep {
    double a, b, gain, rhs_factor;
    bool is_scaled;
  };

 private:
  void sweep(const ExecutionSpace& exec, const Sweep& how, Input x, Output out);
  void smooth(const ExecutionSpace& exec, bool from_zero);
  double estimate_bound(const ExecutionSpace& exec, const Communicator& ranks, const ContinuousNodes* nodes);

  Halo halo_;
  Vector b_, x_, spare_, diagonal_, product_;
  LevelMatrix matrix_;
  SlicedMatrix from_below_, to_below_;
  std::vector<ChebyshevStep> steps_;
  std::unique_ptr<CoarseLevel> below_;
  CoarseSolver solver_;
};

}  // namespace sbpsat::detail
