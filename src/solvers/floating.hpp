#pragma once

#include "operator/diffusion_data.hpp"

namespace sbpsat::detail {

/// The connected pieces of the mesh on which a constant is a null vector of K, and of Kᵀ.
class FloatingPieces {
 public:
  FloatingPieces() = default;
  FloatingPieces(const ExecutionSpace& exec, const DiffusionData& op);

  bool empty() const { return areas_.empty(); }
  /// One element of each piece, where this rank has it. Stiffening a node there makes a matrix regular
  /// without changing the solution for a load that balances.
  const std::vector<int>& anchors() const { return anchors_; }

  /// Takes a multiple of H from b so that it sums to zero on each piece. Returns the greatest |Σb| / Σ|b|.
  /// If that exceeds `limit` (0 for the default, infinity for none), it throws InputError.
  double balance(const ExecutionSpace& exec, Output b, double limit) const;
  void remove_mean(const ExecutionSpace& exec, Output u) const;

  /// For each piece, Σ values and then Σ |values|, weighted by H if asked.
  std::vector<double> sums(const ExecutionSpace& exec, Input values, bool weighted) const;
  void subtract(const ExecutionSpace& exec, const std::vector<double>& totals, bool weighted,
                Output values) const;

 private:
  const SpaceData* space_ = nullptr;
  std::vector<int> host_pieces_, anchors_;  // pieces by position; -1 where the element is held
  Array<const int> pieces_;
  std::vector<double> areas_, elements_;
};

}  // namespace sbpsat::detail
