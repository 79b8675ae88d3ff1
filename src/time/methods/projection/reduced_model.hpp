// The projection of a run on a few M-orthonormal vectors V: y' = -VᵀKV y + Σ_j g_j(t) Vᵀb_j, from y = 0. It
// is solved on the host, mode by mode, and exactly for amplitudes that are polynomials piece by piece.
//
// It also bounds its own error. Let A = M⁻¹K and Z = (σ + A)⁻¹. The residual is a sum of a few vectors w_j
// that V leaves out, times functions ρ_j(s) that are linear in g and y. At first the w_j are the loads. Each
// new vector v adds K v to them; but the solve that gave v relates K v to the others, so one can be dropped,
// for the residual that the solve has left. The error at t is then Σ_j f_j(A) Z M⁻¹ w_j, with
//
//     f_j(λ) = (σ + λ) ∫₀ᵗ exp(-λ (t - s)) ρ_j(s) ds,
//
// and no f_j(A) lengthens a vector by more than the greatest |f_j| on the spectrum. W has the w_j as its
// columns, but for the solves' residuals, of which only the sizes are kept.
#pragma once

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
  using Numbers = std::vector<double>;

  /// What a new vector v brings.
  struct Column {
    Numbers stiffness;    ///< its products with K times each vector, up to itself
    Numbers loads;        ///< its products with the loads
    Numbers source;       ///< a, where v comes from the solve x = Z M⁻¹ W a
    Numbers coordinates;  ///< of x, in the vectors up to v; empty for a null vector of K
    double leftover;      ///< the error of x
  };
  /// At one time. Norms are those of M.
  struct Solution {
    Numbers y;
    double truncation = 0;  ///< the bound on the error, but for what the solves left
    double leftover = 0;    ///< and that part
    Numbers worst;          ///< the combination of W that has most of the first
  };

  ReducedModel() = default;
  /// W starts as the loads times these units. The run has at most this length, and the spectrum this radius.
  ReducedModel(const Numbers& units, double shift, double duration, double spectral_radius);

  int size() const;
  /// The combination of W that the column's solve has found to be K v, up to a factor.
  Numbers relation(const Column& column) const;
  /// K v takes the place of one column of W, or with -1 is dropped itself.
  void add_vector(const Column& column, int replaced);
  /// Takes the products of the columns of Z M⁻¹ W with each other, by rows. If one column is nearly a
  /// combination of those before it, the products have lost their digits. Then this gives the factors of that
  /// combination, one for each earlier column; the caller must take it from the column of W, and call again.
  Numbers set_products(const Numbers& products);

  /// At the end of the first `pieces` of the history. The first `settled` of them must be the same in every
  /// later call, and are not integrated again.
  Solution solve(const AmplitudePieces& history, std::size_t settled, std::size_t pieces);

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace sbpsat::detail
