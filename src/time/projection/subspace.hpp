#pragma once

#include "solvers/basis.hpp"
#include "time/projection/reduced_model.hpp"
#include "time/projection/shifted_solver.hpp"

namespace sbpsat::detail {

/// A shift-and-invert Krylov space around a solution u₀, with the run's projection on it. Each load starts a
/// chain of vectors, in which the next is (σM + K)⁻¹M times the last.
class Subspace {
 public:
  /// How u = u₀ + V y stands. Errors are relative to the norm of u, or to a thousandth of that of u₀.
  struct Estimate {
    std::vector<double> y;
    double norm = 0;
    double truncation =
        0;  ///< from what the last vectors have changed, and from the weights of the chains' ends
    double of_solves = 0;
    std::vector<double> weights;  ///< |y|, relative like the errors
  };

  explicit Subspace(const Operator& op)
      : op_(op), vectors_(op.ranks(), op.space().size()), loads_(op.ranks(), op.space().size()) {}

  /// Load 0 is -K u₀, with an amplitude of 1. The caller fills the others before it calls start().
  Vector load(const ExecutionSpace& exec, int j) { return loads_.vector(exec, j); }
  /// Forgets all vectors. With `keeps_heat`, K has the constants as null vectors.
  void start(const ExecutionSpace& exec, Input u, int loads, bool keeps_heat);
  /// Starts a chain from a combination of the loads.
  void add_chain(const ExecutionSpace& exec, ShiftedSolver& solver, const std::vector<double>& factors,
                 double tolerance);
  /// Lengthens the chain whose end has the greatest weight, by a solve that is as loose as that allows.
  void extend(const ExecutionSpace& exec, ShiftedSolver& solver, const std::vector<double>& weights,
              double tolerance);

  int size() const { return model_.size(); }
  bool can_grow() const { return !ends_.empty(); }
  double start_norm() const { return start_norm_; }
  /// The arguments are those of ReducedModel::solve().
  Estimate estimate(const AmplitudePieces& history, std::size_t settled, std::size_t pieces);
  void evaluate(const ExecutionSpace& exec, const std::vector<double>& y, Output u) const {
    vectors_.combine(exec, 1, start_, y, u);
  }

 private:
  /// Takes what is new in the next free vector, which has this relative error, into the space.
  bool adopt(const ExecutionSpace& exec, double error);

  Operator op_;
  Basis vectors_, loads_;
  Vector start_, work_;
  ReducedModel model_;
  int load_count_ = 0;
  bool keeps_heat_ = false;
  double start_norm_ = 0;
  std::vector<double> of_start_,
      errors_;  // for each vector: its product with M u₀, and the error that its solve left in it
  std::vector<int> ends_;  // of the chains
};

}  // namespace sbpsat::detail
