#pragma once

#include <optional>

#include "levels/interpolation.hpp"
#include "levels/level_matrix.hpp"
#include "parallel/halo.hpp"
#include "solvers/multigrid/coarse_solver.hpp"
#include "solvers/multigrid/smoother.hpp"

namespace sbpsat::detail {

/// How a level's nodes are spread over the ranks.
struct Sharing {
  Communicator ranks;
  Halo halo;
  ConstVector owned;  ///< 1 on the lowest rank that has a node, and else 0; empty if no node has a copy
  ConstVector noise;  ///< by a node's global number

  /// On one rank.
  Sharing(const ExecutionSpace& exec, int size);
  Sharing(const ExecutionSpace& exec, Communicator over, const ContinuousNodes& nodes);
};

/// A level of multigrid that has a matrix, with those below it. Copies of a node on several ranks hold the
/// same value. Each rank's matrix has its own elements' terms, so a product ends by summing the copies.
class CoarseLevel {
 public:
  /// The coarsest, which the host solves.
  CoarseLevel(const ExecutionSpace& exec, int size, Halo halo, CoarseSolver solver);
  /// One that is smoothed: over lines if there are any, and else over points.
  CoarseLevel(const ExecutionSpace& exec, LevelMatrix matrix, const Sharing& sharing, Smoothing smoothing,
              std::optional<Bands> lines = {});

  /// Puts a level below this one.
  void set_below(Interpolation interpolation, std::unique_ptr<CoarseLevel> below);

  /// Fill it with this rank's terms, and then call cycle(), which sums the copies.
  const Vector& rhs() const { return b_; }
  const Vector& cycle(const ExecutionSpace& exec);

 private:
  void sweep(const ExecutionSpace& exec, const levels::Sweep& how, Input x, Output out);
  void smooth(const ExecutionSpace& exec, bool from_zero);
  double estimate_bound(const ExecutionSpace& exec, const Sharing& sharing);

  Halo halo_;
  Vector b_, x_, spare_, diagonal_, product_;
  std::optional<LevelMatrix> matrix_;
  std::optional<Bands> lines_;
  Interpolation interpolation_;
  std::vector<ChebyshevStep> steps_;
  std::unique_ptr<CoarseLevel> below_;
  CoarseSolver solver_;
};

}  // namespace sbpsat::detail
