#pragma once

#include <sbpsat/solver.hpp>

#include "operator/operator.hpp"

namespace sbpsat::detail {

/// The connected pieces of the mesh on which a constant is a null vector of K, and of Kᵀ.
class FloatingPieces {
 public:
  FloatingPieces() = default;
  FloatingPieces(const ExecutionSpace& exec, const Operator& op);

  bool empty() const { return areas_.empty(); }
  /// One element of each piece, by its position in the operator's order, where this rank has it. Stiffening a
  /// node there makes a matrix regular without changing the solution for a load that balances.
  const std::vector<int>& anchors() const { return anchors_; }

  /// Takes a multiple of H from b so that it sums to zero on each piece. Returns the greatest |Σb| / Σ|b|.
  /// If that exceeds `limit` (0 for the default, infinity for none), it throws InputError, which tells
  /// of b / scale.
  double balance(const ExecutionSpace& exec, Output b, double limit, double scale = 1) const;
  void remove_mean(const ExecutionSpace& exec, Output u) const;

  /// For each piece, Σ values and then Σ |values|, weighted by H if asked.
  std::vector<double> sums(const ExecutionSpace& exec, Input values, bool weighted) const;
  void subtract(const ExecutionSpace& exec, const std::vector<double>& totals, bool weighted,
                Output values) const;

 private:
  Communicator ranks_;
  ElementNodes nodes_;
  ConstVector weights_;
  std::vector<int> host_pieces_, anchors_;  // pieces in the operator's order; -1 where the element is held
  Array<const int> pieces_;
  std::vector<double> areas_, elements_;
};

/// Adds a warning if the report's imbalance is more than round-off.
void warn_if_imbalanced(SolverReport& report);

}  // namespace sbpsat::detail
