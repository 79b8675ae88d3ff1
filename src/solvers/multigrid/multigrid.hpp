#pragma once

#include <optional>

#include "solvers/floating.hpp"
#include "solvers/multigrid/coarse_level.hpp"
#include "solvers/multigrid/transfer.hpp"

namespace sbpsat::detail {

/// A symmetric V-cycle for shift M + K: from the SBP space to the continuous space of the same degree, down
/// in degree, and on algebraically to a level of bounded size. A nonsymmetric SAT gets the cycle of a
/// symmetric one. With a weak contact there is a second hierarchy, of functions that may jump there.
class Multigrid {
 public:
  /// A solve to a few digits is over sooner with less smoothing.
  enum class Effort { full, light };

  /// Also gives the diagonal of the operator that it smooths.
  Multigrid(const ExecutionSpace& exec, const Operator& op, double shift, const FloatingPieces& floating,
            const Vector& diagonal, Effort effort = Effort::full);

  void apply(const ExecutionSpace& exec, const Vector& r, const Vector& z);

 private:
  /// The levels below the SBP space.
  struct Branch {
    Transfer transfer;
    std::unique_ptr<CoarseLevel> top;
  };

  Operator op_;
  double shift_;
  ContactSurvey contacts_;
  BlockSmoother smoother_;
  std::optional<Branch> continuous_, broken_;
  Vector spare_;
};

}  // namespace sbpsat::detail
