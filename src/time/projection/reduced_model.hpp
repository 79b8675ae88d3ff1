// The projection of a run on a few M-orthonormal vectors V: y' = -VᵀKV y + Σ_j g_j(t) Vᵀb_j, from y = 0. It
// is solved on the host, mode by mode, and exactly for amplitudes that are polynomials piece by piece.
#pragma once

#include <map>
#include <memory>

#include "time/expansion.hpp"

namespace sbpsat::detail {

/// The amplitudes over an interval of time, as coefficients of Legendre polynomials.
struct AmplitudePiece {
  double start, end;
  std::vector<std::vector<double>> coefficients;

  /// From each amplitude's values at the time nodes. Coefficients that are only round-off are dropped.
  AmplitudePiece(double from, double to, const TimeNodes& nodes,
                 const std::vector<std::vector<double>>& values);
};
using AmplitudePieces = std::vector<AmplitudePiece>;

class ReducedModel {
 public:
  /// A new vector's products with K times each vector up to itself, and with each load.
  void add_vector(std::vector<double> stiffness, std::vector<double> loads);
  int size() const { return static_cast<int>(stiffness_.size()); }

  /// y for the first `count` vectors, at the end of the first `pieces` of the history. The first `settled` of
  /// them must be the same in every later call, and are not integrated again.
  std::vector<double> solve(int count, const AmplitudePieces& history, std::size_t settled,
                            std::size_t pieces);

 private:
  struct Modes;
  std::vector<std::vector<double>> stiffness_, loads_;
  std::map<int, std::shared_ptr<Modes>> modes_;  // by the count of vectors
};

}  // namespace sbpsat::detail
