#pragma once

#include "solvers/basis.hpp"
#include "solvers/shifted_solver.hpp"
#include "time/methods/projection/reduced_model.hpp"

namespace sbpsat::detail {

/// A shift-and-invert Krylov space V around a solution u₀, with the run's projection on it. Each new vector
/// is a solve with the vectors that make up the residual, in the combination that has most of the error.
class Subspace {
 public:
  /// How u = u₀ + V y stands. Norms are those of M.
  struct Estimate : ReducedModel::Solution {
    double norm = 0;
  };
  /// `find_load(j, out)` gives the load of amplitude j. The first has an amplitude of 1, and gains -K u₀.
  struct Problem {
    int loads;
    std::function<void(int, const Vector&)> find_load;
    bool keeps_heat;  ///< K has the constants as null vectors
    double duration, spectral_radius;
  };

  Subspace(const ExecutionSpace& exec, const Operator& op);

  /// Forgets all vectors.
  void start(const ExecutionSpace& exec, ShiftedSolver& solver, Input u, const Problem& problem);
  /// Adds a vector for this estimate's worst residual, by a solve to this relative error. Says whether it was
  /// new.
  bool extend(const ExecutionSpace& exec, const Estimate& estimate, double tolerance);

  int size() const { return model_.size(); }
  /// The arguments are those of ReducedModel::solve().
  Estimate estimate(const AmplitudePieces& history, std::size_t settled, std::size_t pieces);
  void evaluate(const ExecutionSpace& exec, const std::vector<double>& y, Output u) const {
    vectors_.combine(exec, 1, start_, y, u);
  }

 private:
  /// Takes what is new in the next free vector into the space. The column comes with its source and its
  /// leftover.
  bool adopt(const ExecutionSpace& exec, ReducedModel::Column column, bool is_constant);
  /// Replaces a column of W by what V leaves of K v, if that is to be done; and says which, or gives -1.
  int renew_rest(const ExecutionSpace& exec, const ReducedModel::Column& column, const Vector& v);
  double size_of(const ExecutionSpace& exec, const Vector& image);
  void measure_loads(const ExecutionSpace& exec);

  Operator op_;
  ShiftedSolver* solver_ = nullptr;
  Basis vectors_, loads_;
  Basis rests_, images_;  // W; and a cycle of multigrid times W, which stands for Z M⁻¹ W
  Vector start_, work_, spare_;
  ReducedModel model_;
  int load_count_ = 0;
  bool keeps_heat_ = false;
  double start_norm_ = 0;
  std::vector<double> first_sizes_;  // of the images, when each was last found afresh
  std::vector<double> of_start_;     // each vector's product with M u₀
};

}  // namespace sbpsat::detail
