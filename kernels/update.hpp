// The end of an apply: what an Update does with an element's part of K u.
#pragma once

#include "element/small.hpp"
#include "interface.hpp"
#include "lanes.hpp"

namespace sbpsat::kernels {

/// L⁻ᵀ L⁻¹ values
template <class Lanes, int Nodes>
SBPSAT_INLINE Values<typename Lanes::Real, Nodes> solve_block(
    const float* factors, std::ptrdiff_t block, int lane, const Values<typename Lanes::Real, Nodes>& values) {
  using Real = typename Lanes::Real;
  const Rows<Lanes, const float> factor(factors, block * (Nodes * (Nodes + 1) / 2), lane);
  auto result = empty_sums<Real, Nodes>();
  each<Nodes>([&](auto at) SBPSAT_INLINED {
    constexpr int i = decltype(at)::value;
    const auto row = generate<i + 1>([&](int j) SBPSAT_INLINED { return factor[i * (i + 1) / 2 + j]; });
    Real sum = -Real{};
    repeat<i + 1>([&](int j) SBPSAT_INLINED { sum += row[j] * values[j]; });
    repeat<i + 1>([&](int j) SBPSAT_INLINED { result[j] += row[j] * sum; });
  });
  return result;
}

/// `all(body)` calls the body for each node, `solve()` multiplies r by L⁻ᵀL⁻¹, and `inverse_weight(i)` is
/// Ĥ⁻¹.
template <class Lanes, int Nodes, class Residual, class All, class Solve, class InverseWeight>
SBPSAT_INLINE void update_rows(const Pass& pass, const Update& update, std::ptrdiff_t block, int lane,
                               Residual& r, const All& all, const Solve& solve,
                               const InverseWeight& inverse_weight) {
  using Real = typename Lanes::Real;
  const auto rows = [&](const double* vector)
                        SBPSAT_INLINED { return Rows<Lanes>(vector, block * Nodes, lane); };
  const auto u = rows(pass.u);
  if (update.reaction != nullptr)
    all([&, reaction = rows(update.reaction)](int i) SBPSAT_INLINED { r[i] += reaction[i] * u[i]; });
  if (update.shift != 0)
    all([&, mass = rows(update.mass)](int i) SBPSAT_INLINED { r[i] += update.shift * mass[i] * u[i]; });
  if (update.rhs != nullptr) all([&, rhs = rows(update.rhs)](int i) SBPSAT_INLINED { r[i] -= rhs[i]; });
  if (update.factor != nullptr) solve();
  if (update.scale == nullptr) {
    all([&](int i) SBPSAT_INLINED { r[i] *= update.alpha; });
  } else if (pass.blocks[block].uniform_mass) {
    const Real scale = update.alpha * Rows<Lanes>(update.element_scale, block, lane)[0];
    all([&](int i) SBPSAT_INLINED { r[i] *= scale * inverse_weight(i); });
  } else {
    all([&, scale = rows(update.scale)](int i) SBPSAT_INLINED { r[i] *= update.alpha * scale[i]; });
  }
  SBPSAT_ROLLED
  for (int t = 0; t < update.terms.count; ++t)
    all([&, factor = update.terms.factors[t], term = rows(update.terms.vectors[t])](int i)
            SBPSAT_INLINED { r[i] += factor * term[i]; });
  const Rows<Lanes, double> out(update.out, block * Nodes, lane);
  all([&](int i) SBPSAT_INLINED { out.set(i, r[i]); });
}

}  // namespace sbpsat::kernels
