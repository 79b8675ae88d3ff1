// Small arrays and vectors, whose sizes and zeros are known to the compiler.
#pragma once

#include <utility>

#include "support/backend.hpp"

namespace sbpsat::kernels {

template <int I>
struct Index {
  static constexpr int value = I;
  SBPSAT_INLINE constexpr operator int() const { return I; }  // NOLINT(google-explicit-constructor)
};

template <class T, int N>
struct Values {
  T entries[N];
  SBPSAT_INLINE T& operator[](int i) { return entries[i]; }
  SBPSAT_INLINE const T& operator[](int i) const { return entries[i]; }
};

template <class Body, int... I>
SBPSAT_INLINE void each_of(const Body& body, std::integer_sequence<int, I...> /*indices*/) {
  (body(Index<I>{}), ...);
}
/// Calls `body(Index<i>)` for each i below Count, in order.
template <int Count, class Body>
SBPSAT_INLINE void each(const Body& body) {
  each_of(body, std::make_integer_sequence<int, Count>{});
}

/// The same with a plain int, which is quicker to compile.
template <int Count, class Body>
SBPSAT_INLINE void repeat(const Body& body) {
  SBPSAT_UNROLL
  for (int i = 0; i < Count; ++i) body(i);
}

template <class Entry, int... I>
SBPSAT_INLINE auto generate_from(const Entry& entry, std::integer_sequence<int, I...> /*indices*/) {
  return Values<decltype(entry(Index<0>{})), sizeof...(I)>{{entry(Index<I>{})...}};
}
/// The array of `entry(Index<i>)`.
template <int Count, class Entry>
SBPSAT_INLINE auto generate(const Entry& entry) {
  return generate_from(entry, std::make_integer_sequence<int, Count>{});
}

template <class Term, int... I>
SBPSAT_INLINE auto sum_of(const Term& term, std::integer_sequence<int, I...> /*indices*/) {
  return (... + term(Index<I>{}));
}
/// Σ term(Index<i>)
template <int Count, class Term>
SBPSAT_INLINE auto sum(const Term& term) {
  return sum_of(term, std::make_integer_sequence<int, Count>{});
}

/// A zero that costs nothing: a number, or a vector.
struct Zero {};
// clang-format off
SBPSAT_INLINE Zero operator+(Zero, Zero) { return {}; }
SBPSAT_INLINE Zero operator-(Zero, Zero) { return {}; }
template <class T> SBPSAT_INLINE T operator+(const T& a, Zero) { return a; }
template <class T> SBPSAT_INLINE T operator+(Zero, const T& b) { return b; }
template <class T> SBPSAT_INLINE T operator-(const T& a, Zero) { return a; }
template <class T> SBPSAT_INLINE T operator-(Zero, const T& b) { return -b; }
template <class T> SBPSAT_INLINE Zero operator*(const T&, Zero) { return {}; }

/// A vector in space, or in the plane. Any component may be a Zero.
template <class X, class Y = X, class Z = Zero>
struct Vec {
  X x;
  Y y;
  Z z;
};
template <class X, class Y>
struct Vec<X, Y, Zero> {
  X x;
  Y y;
};
template <class Real> using Vec3 = Vec<Real, Real, Real>;
template <class X, class Y> SBPSAT_INLINE Vec<X, Y> vec(const X& x, const Y& y, Zero /*z*/ = {}) { return {x, y}; }
template <class X, class Y, class Z> SBPSAT_INLINE Vec<X, Y, Z> vec(const X& x, const Y& y, const Z& z) { return {x, y, z}; }
template <class X, class Y> SBPSAT_INLINE Zero z_of(const Vec<X, Y>& /*a*/) { return {}; }
template <class X, class Y, class Z> SBPSAT_INLINE Z z_of(const Vec<X, Y, Z>& a) { return a.z; }
template <class... A, class... B>
SBPSAT_INLINE auto operator+(const Vec<A...>& a, const Vec<B...>& b) { return vec(a.x + b.x, a.y + b.y, z_of(a) + z_of(b)); }
template <class... A, class... B>
SBPSAT_INLINE auto operator-(const Vec<A...>& a, const Vec<B...>& b) { return vec(a.x - b.x, a.y - b.y, z_of(a) - z_of(b)); }
template <class... A> SBPSAT_INLINE auto operator-(const Vec<A...>& a) { return vec(Zero{}, Zero{}) - a; }
template <class T, class... B>
SBPSAT_INLINE auto operator*(const T& a, const Vec<B...>& b) { return vec(a * b.x, a * b.y, a * z_of(b)); }
template <class... A, class... B>
SBPSAT_INLINE auto dot(const Vec<A...>& a, const Vec<B...>& b) { return a.x * b.x + a.y * b.y + z_of(a) * z_of(b); }
// clang-format on

/// Lifts that are 1 on facet F, and zero on the others.
template <class Number, int F>
struct Unit {
  SBPSAT_INLINE Number operator()(Index<F> /*own*/) const { return 1; }
  SBPSAT_INLINE Zero operator()(int /*other*/) const { return {}; }
};
template <class Number, int F>
SBPSAT_INLINE Unit<Number, F> unit(Index<F> /*facet*/) {
  return {};
}

template <class Real>
struct Symmetric {
  Real xx, xy, yy;
  template <class X, class Y>
  SBPSAT_INLINE Vec<Real> operator()(const Vec<X, Y>& v) const {
    return {xx * v.x + xy * v.y, xy * v.x + yy * v.y};
  }
};

/// Where sums start. Adding to -0 changes nothing, so the compiler drops the first addition.
template <class T, int N>
SBPSAT_INLINE Values<T, N> empty_sums() {
  return generate<N>([](int) SBPSAT_INLINED { return -T{}; });
}

}  // namespace sbpsat::kernels
