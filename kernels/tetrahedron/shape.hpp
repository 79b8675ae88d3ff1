// The sizes and the symmetries of an operator on tetrahedra. Its nodes are symmetric, so one R serves the
// four facets, each with the nodes in another order.
#pragma once

#include <sbpsat/reference.hpp>

#include <algorithm>
#include <string_view>

#include "reference/polynomials.hpp"
#include "reference/symmetries.hpp"
#include "support/message.hpp"

namespace sbpsat::kernels::tetrahedra {

/// The nodes come in orbits, whose barycentric coordinates are the permutations of these. They are listed as
/// in reference/tetrahedron_cubature.cpp.
constexpr std::string_view orbits(Family family, int degree) {
  constexpr std::string_view all[3][max_degree] = {
      {"aaab ", "aaab aabb ", "aaab aabc abbb ", "aabc abbc aaab aaab aabb aaaa "},
      {"000a ", "000a 00aa aaaa ", "000a 00ab 0aaa aaab ", "000a 00ab 00aa 0aab aabb aaab abbb "},
      {"00aa ", "000a 00aa 0aab aaaa ", "000a 00ab 0aab 0abb aaab ",
       "000a 00ab 00aa 0aab 0abc 0aaa abbb aabb aaab "}};
  return all[static_cast<int>(family)][degree - 1];
}

/// Likewise for the points of a facet, which on diag-e are nodes.
constexpr std::string_view facet_orbits(Family family, int degree) {
  constexpr std::string_view all[max_degree] = {"0aab ", "0aab 0abb ", "0abc 0aab 0aab ",
                                                "0abc 0aab 0abb 0aab 0aaa "};
  return family == Family::diag_e ? orbits(family, degree) : all[degree - 1];
}

/// Each node by its orbit and its letters.
struct NodeList {
  using Name = std::array<int, 5>;
  std::array<Name, 76> names{};
  int count = 0, on_facet = 0;

  constexpr explicit NodeList(std::string_view all) {
    for (int at = 0; at < static_cast<int>(all.size()); at += 5)
      for (int code = 0; code < 256; ++code) {  // the distinct permutations, ascending
        const std::array<int, 4> order{code / 64, code / 16 % 4, code / 4 % 4, code % 4};
        if ((1 << order[0] | 1 << order[1] | 1 << order[2] | 1 << order[3]) != 15) continue;
        const Name name{all[at + order[0]], all[at + order[1]], all[at + order[2]], all[at + order[3]], at};
        bool is_first = true;  // equal letters keep their order
        for (int k = 0; k < 4; ++k)
          for (int l = 0; l < k; ++l) is_first = is_first && (name[l] != name[k] || order[l] < order[k]);
        if (is_first) insert(name);
      }
  }

  /// A node's image when each corner c goes to `corners[c]`.
  constexpr int image(int node, const std::array<int, 4>& corners) const {
    Name name = names[node];
    for (int c = 0; c < 4; ++c) name[corners[c]] = names[node][c];
    int found = 0;
    while (key(names[found]) != key(name)) ++found;
    return found;
  }

  /// The nodes on facet 0 that come before this one.
  constexpr int number_on_facet(int node) const {
    int near_index = 0;
    for (int i = 0; i < node; ++i) near_index += names[i][0] == '0' ? 1 : 0;
    return near_index;
  }

 private:
  static constexpr int key(const Name& name) {
    return (((name[4] * 64 + name[0] - '0') * 64 + name[1] - '0') * 64 + name[2] - '0') * 64 + name[3] - '0';
  }
  constexpr void insert(const Name& name) {
    int at = count++;
    for (; at > 0 && key(names[at - 1]) > key(name); --at) names[at] = names[at - 1];
    names[at] = name;
    on_facet += name[0] == '0' ? 1 : 0;
  }
};

template <Family F, int P, class NumberType>
struct Shape {
  using Number = NumberType;
  static constexpr Family family = F;
  static constexpr int degree = P, dimension = detail::tetrahedron.dimension, axes = dimension,
                       facets = detail::tetrahedron.facets,
                       tensor_entries = detail::tetrahedron.tensor_entries,
                       orientations = detail::tetrahedron.facet_orientations;
  static constexpr NodeList list{orbits(F, P)}, facet_list{facet_orbits(F, P)};
  /// R has just a one in each row.
  static constexpr bool picks = F == Family::diag_e;
  static constexpr int nodes = list.count;
  /// The nodes that a facet reads.
  static constexpr int near_nodes = F == Family::omega ? nodes : list.on_facet;
  static constexpr int per_facet = facet_list.on_facet, facet_nodes = facets * per_facet;
  /// The nodes hold the polynomials of the degree, and nothing else.
  static constexpr bool is_polynomial = nodes == detail::tetrahedron.polynomials(P);

  /// For each orientation, a facet's points as the neighbour counts them.
  static constexpr auto facing = [] {
    std::array<std::array<int, per_facet>, orientations> all{};
    for (int orientation = 0; orientation < orientations; ++orientation) {
      std::array<int, 4> corners{};
      for (int k = 0; k < 3; ++k) corners[1 + detail::orientations[orientation][k]] = 1 + k;
      for (int i = 0, k = 0; i < facet_list.count; ++i)
        if (facet_list.names[i][0] == '0')
          all[orientation][k++] = facet_list.number_on_facet(facet_list.image(i, corners));
    }
    return all;
  }();

  struct Maps {
    std::uint8_t near_node[near_nodes][facets];
    std::int8_t near_number[nodes][facets];  ///< the inverse, or -1
  };
  static constexpr Maps maps = [] {
    Maps all{};
    for (int i = 0; i < nodes; ++i)
      for (int f = 0; f < facets; ++f) all.near_number[i][f] = -1;
    for (int i = 0, l = 0; i < nodes; ++i) {
      if (F != Family::omega && list.names[i][0] != '0') continue;
      for (int f = 0; f < facets; ++f) {
        const auto corner = [f](int k) { return detail::tetrahedron.facet_corner(f, k); };
        all.near_node[l][f] = static_cast<std::uint8_t>(list.image(i, {f, corner(0), corner(1), corner(2)}));
        all.near_number[all.near_node[l][f]][f] = static_cast<std::int8_t>(l);
      }
      ++l;
    }
    return all;
  }();
};

/// Which Bernstein coefficients of a degree are on each facet, and which are next to each of the degree
/// below.
template <int Degree>
struct BernsteinMaps {
  static constexpr int count = detail::tetrahedron.polynomials(Degree),
                       per_facet = detail::triangle.polynomials(Degree);
  int on_facet[per_facet][4]{};  ///< [its number there][facet]
  int above[count][4]{};         ///< the one of the next degree, a step further towards each corner

  constexpr BernsteinMaps() {
    for (int z = 0; z <= Degree; ++z)
      for (int y = 0; y + z <= Degree; ++y)
        for (int x = 0; x + y + z <= Degree; ++x) {
          const detail::Steps steps{Degree - x - y - z, x, y, z};
          for (int c = 0; c < 4; ++c) {
            detail::Steps further = steps, turned{};
            ++further[c];
            above[detail::lattice_index(steps)][c] = detail::lattice_index(further);
            for (int k = 0; k < 3; ++k) turned[detail::tetrahedron.facet_corner(c, k)] = steps[k];
            if (z == 0) on_facet[detail::lattice_index(steps)][c] = detail::lattice_index(turned);
          }
        }
  }
};

/// Throws RunError unless the operator has the shape's sizes and symmetries.
template <class Shape>
const ReferenceElement& checked_reference() {
  const ReferenceElement& element = reference_element(Shape::family, Shape::degree, Shape::axes);
  const auto require = [](bool holds) {
    if (!holds) detail::give_up("a reference operator lacks the symmetry that the kernels count on");
  };
  constexpr auto maps = Shape::maps;
  require(element.node_count() == Shape::nodes && element.nodes_per_facet() == Shape::per_facet);
  for (int g = 1; g < 4; ++g) {  // each half-turn takes the derivative along an edge to that along its image
    std::array<int, Shape::nodes> images{};
    for (int i = 0; i < Shape::nodes; ++i) images[i] = Shape::list.image(i, {g, 1 ^ g, 2 ^ g, 3 ^ g});
    const auto towards = [&](int corner, int i, int j) {
      return corner == 0 ? 0 : element.q(corner - 1)(i, j);
    };
    for (int at = 0; at < Shape::nodes * Shape::nodes * Shape::axes; ++at) {
      const int i = at % Shape::nodes, j = at / Shape::nodes % Shape::nodes,
                corner = at / Shape::nodes / Shape::nodes + 1;
      require(std::abs(towards(corner ^ g, images[i], images[j]) - towards(g, images[i], images[j]) -
                       towards(corner, i, j)) < 1e-13);
    }
  }
  for (int k = 0; k < Shape::per_facet; ++k)
    for (int l = 0; l < Shape::near_nodes; ++l) {
      const double entry = Shape::picks ? (k == l ? 1 : 0) : element.extrapolation(k, maps.near_node[l][0]);
      for (int f = 0; f < Shape::facets; ++f)
        require(std::abs(element.extrapolation(f * Shape::per_facet + k, maps.near_node[l][f]) - entry) <
                1e-12);
    }
  for (int orientation = 0; orientation < Shape::orientations; ++orientation) {
    const std::vector<int> others = detail::facing_points(element, orientation);
    require(std::equal(others.begin(), others.end(), Shape::facing[orientation].begin()));
  }
  return element;
}

}  // namespace sbpsat::kernels::tetrahedra
