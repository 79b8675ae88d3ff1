#pragma once

#include <optional>

#include "operator/operator.hpp"

namespace sbpsat::detail {

/// The part of a smoother that thin elements need. Their penalties tie them to the neighbours across their
/// wide facets, so a *stack* of elements that share such facets is solved as one block, by a banded Cholesky
/// factorization. A stack ends at the edge of its rank's elements.
class Stacks {
 public:
  /// For shift M + K. There are none unless enough elements are thin to slow multigrid down. Collective.
  static std::optional<Stacks> find(const ExecutionSpace& exec, const Operator& op, double shift);

  /// z = (the stack's block)⁻¹ r on each stack. Other entries of z stay.
  void solve(const ExecutionSpace& exec, Input r, Output z) const;

  /// An element of a stack. Its rows of the factor span the members from `first` to itself.
  struct Member {
    int position;  ///< in the operator's order
    int first;
    std::int64_t offset;
  };

 private:
  Stacks() = default;

  ElementNodes nodes_;
  Array<const Member> members_;
  Array<const int> starts_;  // of each stack's members
  Vector factors_;
};

}  // namespace sbpsat::detail
