#pragma once

#include "solvers/linear/iterative_solver.hpp"

namespace sbpsat::detail {

/// A symmetric V-cycle for shift M + K: from the SBP space to the continuous space of the same degree, down
/// in degree, and on algebraically to a level of bounded size. A nonsymmetric SAT gets the cycle of a
/// symmetric one. With a weak contact there is a second hierarchy, of functions that may jump there.
class Multigrid {
 public:
  /// A solve to a few digits is over sooner with less smoothing.
  enum class Effort { full, light };

  explicit Multigrid(Effort effort = Effort::full) : effort_(effort) {}

  /// Whether the cycle is of this operator, with its present λ, and of a shift within a factor of 3. That
  /// keeps the condition number within 3 times its best, which costs fewer iterations than a set-up would.
  bool serves(const Operator& op, double shift) const;
  /// Sets it up unless it serves, and says whether it did. On the same space it renumbers nothing.
  /// Collective.
  bool prepare(const ExecutionSpace& exec, const Operator& op, double shift);
  /// Lets go of the operator, so that its memory is free before another is made.
  void release();

  // These need a cycle that has been prepared.
  /// z = B r
  void apply(const ExecutionSpace& exec, const Vector& r, const Vector& z);
  /// For IterativeSolver, which needs A as well. It refers to the instance.
  LinearSystem system(const ExecutionSpace& exec);
  const Operator& op() const { return values_->op; }
  double shift() const { return values_->shift; }
  /// There are none with a shift.
  const FloatingPieces& floating() const { return values_->floating; }
  /// Of the operator that it smooths.
  const Vector& inverse_diagonal() const;

 private:
  struct Structure;
  struct Values {
    Operator op;
    int version;
    double shift;
    FloatingPieces floating;
    bool has_weak_contacts;
  };

  Effort effort_;
  std::shared_ptr<Structure> structure_;
  std::optional<Values> values_;
};

}  // namespace sbpsat::detail
