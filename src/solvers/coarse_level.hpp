#pragma once

#include "solvers/coarse_solver.hpp"
#include "solvers/continuous_space.hpp"
#include "solvers/smoother.hpp"
#include "support/algebra.hpp"

namespace sbpsat::detail {

/// A continuous level of multigrid, with those below it. Copies of a node on several ranks hold the same
/// value. Each rank's matrix has its own elements' terms, so a product ends by summing the copies.
class CoarseLevel {
 public:
  using Assemble = std::function<SparseMatrix(const ContinuousSpace&)>;

  CoarseLevel(const ExecutionSpace& exec, const SpaceData& space, const ContinuousSpace& nodes,
              const Assemble& assemble);

  /// Fill it with this rank's terms, and then call cycle(), which sums the copies.
  const Vector& rhs() const { return b_; }
  const Vector& cycle(const ExecutionSpace& exec);

  void smooth(const ExecutionSpace& exec, bool from_zero);

 private:
  void apply(const ExecutionSpace& exec, const Vector& x);
  void prepare_smoother(const ExecutionSpace& exec, const Communicator& ranks, const ContinuousSpace& nodes);

  Halo halo_;
  Vector b_, x_, product_, change_, inverse_diagonal_;
  SparseMatrix matrix_, from_below_, to_below_;
  std::vector<ChebyshevStep> steps_;
  std::unique_ptr<CoarseLevel> below_;
  CoarseSolver solver_;
};

}  // namespace sbpsat::detail
