// Small fixed-size algebra over a lane type.
#pragma once

#include "tables.hpp"

namespace sbpsat::kernels {

template <class Real>
struct Vec {
  Real x, y;
  friend SBPSAT_INLINE Vec operator+(const Vec& a, const Vec& b) { return {a.x + b.x, a.y + b.y}; }
  friend SBPSAT_INLINE Vec operator-(const Vec& a, const Vec& b) { return {a.x - b.x, a.y - b.y}; }
  template <class Factor>
  friend SBPSAT_INLINE Vec operator*(const Factor& a, const Vec& b) {
    return {a * b.x, a * b.y};
  }
};

template <class Real>
struct Symmetric {
  Real xx, xy, yy;
  SBPSAT_INLINE Vec<Real> times(const Vec<Real>& v) const {
    return {xx * v.x + xy * v.y, xy * v.x + yy * v.y};
  }
};

/// Lanes::held(), for a vector too.
template <class Lanes>
SBPSAT_INLINE typename Lanes::Real held(typename Lanes::Real value) {
  return Lanes::held(value);
}
template <class Lanes>
SBPSAT_INLINE Vec<typename Lanes::Real> held(const Vec<typename Lanes::Real>& value) {
  return {Lanes::held(value.x), Lanes::held(value.y)};
}

template <int Count, bool Unroll = true, class Body>
SBPSAT_INLINE void repeat(const Body& body) {
  if constexpr (Unroll) {  // NOLINT(bugprone-branch-clone): the pragmas differ
    SBPSAT_UNROLL
    for (int i = 0; i < Count; ++i) body(i);
  } else {
    SBPSAT_ROLLED
    for (int i = 0; i < Count; ++i) body(i);
  }
}

// Loops over the entries of R that are not zero: the facets of a node, the nodes of a facet, and the facet's
// own nodes that join the two.
template <class Shape, class Body>
SBPSAT_INLINE void each_facet(int node, const Body& body) {
  repeat<3>([&](int f) SBPSAT_INLINED {
    if (Shape::touches(f, node)) body(f);
  });
}
template <class Shape, bool Unroll, class Body>
SBPSAT_INLINE void each_node(int facet, const Body& body) {
  repeat<Shape::nodes, Unroll>([&](int i) SBPSAT_INLINED {
    if (Shape::touches(facet, i)) body(i);
  });
}
template <class Shape, class Body>
SBPSAT_INLINE void each_facet_node(int facet, int node, const Body& body) {
  repeat<Shape::per_facet>([&](int k) SBPSAT_INLINED {
    if (Shape::extrapolates(facet * Shape::per_facet + k, node)) body(facet * Shape::per_facet + k);
  });
}

/// finish(i, start(i) + Σ_j entry(i, j) input(j)) for each output i. The sums of as many outputs as
/// there are registers advance together, so each FMA needs one load and none waits for the last.
template <class Lanes, int Outputs, int Inputs, int First = 0, class Entry, class Input, class Start,
          class Finish>
SBPSAT_INLINE void multiply(const Entry& entry, const Input& input, const Start& start,
                            const Finish& finish) {
  constexpr int tiles = (Outputs - First + Lanes::accumulators - 1) / Lanes::accumulators;
  constexpr int tile = (Outputs - First + tiles - 1) / tiles;
  typename Lanes::Real sums[tile];
  repeat<tile>([&](int i) SBPSAT_INLINED { sums[i] = start(First + i); });
  repeat<Inputs, Lanes::unroll_all || (Lanes::simd && Outputs * Inputs <= 72)>([&](int j) SBPSAT_INLINED {
    const auto value = Lanes::held(input(j));
    repeat<tile>([&](int i) SBPSAT_INLINED { sums[i] += entry(First + i, j) * value; });
  });
  repeat<tile>([&](int i) SBPSAT_INLINED { finish(First + i, sums[i]); });
  if constexpr (tiles > 1) multiply<Lanes, Outputs, Inputs, First + tile>(entry, input, start, finish);
}

/// Where a sum starts. Adding to -0 changes nothing, so the compiler drops the first addition.
template <class Real>
SBPSAT_INLINE Real nothing() {
  return -Real{};
}

/// The same with R, or with Rᵀ, skipping the zeros.
template <class Lanes, bool Transpose, class Shape, class Input, class Start, class Finish>
SBPSAT_INLINE void multiply_extrapolation(const Tables<Shape>& tables, const Input& input, const Start& start,
                                          const Finish& finish) {
  constexpr int outputs = Transpose ? Shape::nodes : Shape::facet_nodes,
                inputs = Transpose ? Shape::facet_nodes : Shape::nodes;
  const auto entry = [&](int i, int j) SBPSAT_INLINED {
    return Transpose ? tables.extrapolation(j, i) : tables.extrapolation(i, j);
  };
  if constexpr (Shape::dense) {
    multiply<Lanes, outputs, inputs>(entry, input, start, finish);
  } else {
    repeat<outputs>([&](int i) SBPSAT_INLINED {
      auto sum = start(i);
      repeat<inputs>([&](int j) SBPSAT_INLINED {
        if (Transpose ? Shape::extrapolates(j, i) : Shape::extrapolates(i, j)) sum += entry(i, j) * input(j);
      });
      finish(i, sum);
    });
  }
}

}  // namespace sbpsat::kernels
