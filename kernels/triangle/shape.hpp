// The sizes and the symmetries of an operator on triangles.
#pragma once

#include <sbpsat/reference.hpp>

#include "common/small.hpp"
#include "reference/simplex.hpp"

namespace sbpsat::kernels {

/// The nodes that are not on a facet come in orbits, whose barycentric coordinates are the permutations of
/// these. They are listed as in reference/cubature.cpp.
constexpr const char* inner_orbits(Family family, int degree) {
  constexpr const char* all[3][max_degree] = {{"aab", "aababb", "aababcaaa", "aababcabbaab"},
                                              {"", "aaa", "aab", "aababb"},
                                              {"", "aaa", "abc", "aababbaaa"}};
  return all[static_cast<int>(family)][degree - 1];
}

/// The inner node that has this one's barycentric coordinates in the order i, j, k.
constexpr int permuted_node(const char* orbits, int node, int i, int j, int k) {
  for (int first = 0;; orbits += 3) {
    int codes[6] = {}, count = 0;  // the distinct permutations, ascending, in base 3
    for (int code = 0; code < 27; ++code) {
      const int a = code / 9, b = code / 3 % 3, c = code % 3, x = orbits[0] - 'a', y = orbits[1] - 'a',
                z = orbits[2] - 'a';
      if (a + b + c == x + y + z && a * a + b * b + c * c == x * x + y * y + z * z) codes[count++] = code;
    }
    if (node < first + count) {
      const int code = codes[node - first], digits[3] = {code / 9, code / 3 % 3, code % 3};
      for (int n = 0;; ++n)
        if (codes[n] == 9 * digits[i] + 3 * digits[j] + digits[k]) return first + n;
    }
    first += count;
  }
}

template <Family F, int P, class NumberType>
struct Shape {
  using Number = NumberType;
  static constexpr Family family = F;
  static constexpr int degree = P, dimension = detail::triangle.dimension, facets = detail::triangle.facets,
                       tensor_entries = detail::triangle.tensor_entries;
  static constexpr int per_facet = P + 1, facet_nodes = facets * per_facet;
  static constexpr bool is_omega = F == Family::omega;
  static constexpr int outer_nodes = is_omega ? 0 : F == Family::gamma ? facets * P : facet_nodes;
  static constexpr int nodes = is_omega ? detail::triangle.polynomials(P)
                                        : outer_nodes + (F == Family::gamma ? P * (P - 1) / 2
                                                         : P < 3            ? P - 1
                                                                            : P + 3);
  /// The nodes that a facet reads.
  static constexpr int near_nodes = is_omega ? nodes : per_facet;
  /// The monomials of a mapping of degree p+1, but for the constant.
  static constexpr int max_modes = detail::triangle.polynomials(P + 1) - 1;

  /// The image under ξ ↔ η, which exchanges facets 0 and 2, and turns facet 1 round.
  static constexpr int mirror(int node) {
    if (node >= outer_nodes)
      return outer_nodes + permuted_node(inner_orbits(F, P), node - outer_nodes, 0, 2, 1);
    return F == Family::gamma ? (outer_nodes - node) % outer_nodes : outer_nodes - 1 - node;
  }
  /// A facet's l-th node. On omega it lies to that facet as node l does to facet 1.
  static constexpr int near_node(int facet, int l) {
    if (is_omega)
      return permuted_node(inner_orbits(F, P), l, (4 - facet) % 3, (5 - facet) % 3, (6 - facet) % 3);
    return (facet * outer_nodes / facets + l) % (outer_nodes > 0 ? outer_nodes : 1);
  }
  /// The inverse, or -1.
  static constexpr int near_number(int facet, int node) {
    for (int l = 0; l < near_nodes; ++l)
      if (near_node(facet, l) == node) return l;
    return -1;
  }

  // The same as constants, which a kernel may read. Only omega folds a facet's nodes and points.
  template <int Node>
  static constexpr int mirror_of = mirror(Node);
  template <int L>
  static constexpr int near_mirror_of = is_omega ? mirror(L) : L;
  template <int K>
  static constexpr int point_mirror_of = is_omega ? per_facet - 1 - K : K;
  template <int Facet, int L>
  static constexpr int near_node_of = near_node(Facet, L);
  template <int Facet, int Node>
  static constexpr int near_number_of = near_number(Facet, Node);
  /// In the facets' basis, the neighbour's entry that meets this side's k-th, and whether its sign changes.
  template <int K>
  static constexpr int facing_of = is_omega ? K : per_facet - 1 - K;
  template <int K>
  static constexpr bool facing_negates = is_omega&& K % 2 == 1;
};

/// The even-odd decomposition, which *folds* values: it replaces each pair of mirror images by their sum and
/// their difference. A matrix that commutes with the mirror then has two blocks of half the size.
/// `partner(Index<i>)` gives an Index.
template <class T, int N, class Partner>
SBPSAT_INLINE Values<T, N> even_odd_by(const Values<T, N>& x, const Partner& partner) {
  return generate<N>([&](auto at) SBPSAT_INLINED -> T {
    constexpr int i = decltype(at)::value, j = decltype(partner(at))::value;
    return i == j ? x[i] : i < j ? x[i] + x[j] : x[j] - x[i];
  });
}
template <class Shape, class T>
SBPSAT_INLINE auto even_odd(const Values<T, Shape::nodes>& x) {
  return even_odd_by(x, [](auto i) { return Index<Shape::template mirror_of<decltype(i)::value>>{}; });
}
template <class Shape, class T>
SBPSAT_INLINE auto even_odd_points(const Values<T, Shape::per_facet>& x) {
  return even_odd_by(x, [](auto k) { return Index<Shape::template point_mirror_of<decltype(k)::value>>{}; });
}

}  // namespace sbpsat::kernels
