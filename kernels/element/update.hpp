// The end of an apply: what an Update does with an element's rows of K u.
#pragma once

#include "arguments.hpp"
#include "common/lanes.hpp"
#include "common/small.hpp"

namespace sbpsat::kernels {

/// L⁻ᵀ L⁻¹ values
template <class Lanes, int Nodes>
SBPSAT_INLINE Values<typename Lanes::Real, Nodes> solve_in_registers(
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

template <class Element, class Number, class Residual>
SBPSAT_INLINE void update_rows(const Element& element, const Job<Number>& job, std::ptrdiff_t block, int lane,
                               Residual& r) {
  using Lanes = typename Element::Lanes;
  constexpr int nodes = Element::Shape::nodes;
  const Update<Number>& update = job.update;
  const auto all = [&](const auto& body) SBPSAT_INLINED { element.crew.share(Index<nodes>{}, body); };
  const auto rows = [&](const Number* vector)
                        SBPSAT_INLINED { return Rows<Lanes>(vector, block * nodes, lane); };
  const auto u = rows(job.u);
  if (update.reaction != nullptr)
    all([&, reaction = rows(update.reaction)](auto i) SBPSAT_INLINED { r[i] += reaction[i] * u[i]; });
  if constexpr (is_double<Number>) {
    if (update.shift != 0)
      all([&, mass = rows(update.mass)](auto i) SBPSAT_INLINED { r[i] += update.shift * mass[i] * u[i]; });
    if (update.rhs != nullptr) all([&, rhs = rows(update.rhs)](auto i) SBPSAT_INLINED { r[i] -= rhs[i]; });
    if (update.factors != nullptr) element.solve_block(update.factors, block, lane, r);
  }
  if (update.inverse_mass == nullptr) {
    all([&](auto i) SBPSAT_INLINED { r[i] *= update.alpha; });
  } else if (block_of<Lanes>(job.op, block).uniform_mass) {
    const auto scale = update.alpha * Rows<Lanes>(update.element_inverse_mass, block, lane)[0];
    all([&](auto i) SBPSAT_INLINED { r[i] *= scale * element.tables.fast().inverse_weights[i]; });
  } else {
    all([&, scale = rows(update.inverse_mass)](auto i) SBPSAT_INLINED { r[i] *= update.alpha * scale[i]; });
  }
  SBPSAT_ROLLED
  for (int t = 0; t < update.terms.count; ++t)
    all([&, factor = update.terms.factors[t], term = rows(update.terms.vectors[t])](auto i)
            SBPSAT_INLINED { r[i] += factor * term[i]; });
  const Rows<Lanes, Number> out(update.out, block * nodes, lane);
  all([&](auto i) SBPSAT_INLINED { out.set(i, r[i]); });
}

}  // namespace sbpsat::kernels
