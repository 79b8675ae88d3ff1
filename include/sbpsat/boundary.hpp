#pragma once

#include <sbpsat/selector.hpp>

#include <functional>
#include <utility>

namespace sbpsat {

/// The kind of condition on a part of the boundary. Its data, g, come apart, in a boundary vector.
struct Boundary {
  enum class Kind : int {
    dirichlet,  ///< u = g
    neumann,    ///< n·λ∇u = g
    robin,      ///< n·λ∇u = coefficient (g - u)
  };
  /// Called on the host, with a facet node's position and outward normal. It must not be negative.
  using Coefficient = std::function<double(Point, Point)>;

  Kind kind = Kind::neumann;
  Selector facets;
  Coefficient coefficient;

  static Boundary dirichlet(Selector facets = {}) { return {Kind::dirichlet, std::move(facets), {}}; }
  static Boundary neumann(Selector facets = {}) { return {Kind::neumann, std::move(facets), {}}; }
  static Boundary robin(Selector facets, Coefficient coefficient) {
    return {Kind::robin, std::move(facets), std::move(coefficient)};
  }
  static Boundary robin(Selector facets, double coefficient) {
    return robin(std::move(facets), [coefficient](Point, Point) { return coefficient; });
  }
};

}  // namespace sbpsat
