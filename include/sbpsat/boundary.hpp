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
  std::function<double(Point3, Point3)> coefficient3{};  ///< in its place, for tetrahedra
  bool takes_flux = false;  ///< for robin: n·λ∇u = g - coefficient u, which is a flux and cooling together

  static Boundary dirichlet(Selector facets = {}) { return {Kind::dirichlet, std::move(facets), {}}; }
  static Boundary neumann(Selector facets = {}) { return {Kind::neumann, std::move(facets), {}}; }
  static Boundary robin(Selector facets, Coefficient coefficient) {
    return {Kind::robin, std::move(facets), std::move(coefficient)};
  }
  template <class Function, detail::IfSolid<Function, Point, Point> = 0>
  static Boundary robin(Selector facets, Function coefficient) {
    return {Kind::robin, std::move(facets), {}, std::move(coefficient)};
  }
  static Boundary robin(Selector facets, double coefficient) {
    const auto constant = [coefficient](auto /*point*/, auto /*normal*/) { return coefficient; };
    return {Kind::robin, std::move(facets), constant, constant};
  }
};

/// Inner facets across which u jumps: the flux through them is the conductance times that jump.
struct Contact {
  Selector facets;
  std::vector<Selector> between;  ///< none, or two regions: a facet must then have one on each side
  /// Called on the host, at a facet's nodes; on triangles z is 0. It must not be negative.
  std::function<double(Point3)> conductance;

  static Contact at(Selector facets, double conductance) {
    return {std::move(facets), {}, [conductance](Point3 /*point*/) { return conductance; }};
  }
  static Contact of(Selector one, Selector other, double conductance) {
    return {{}, {std::move(one), std::move(other)}, at({}, conductance).conductance};
  }
};

}  // namespace sbpsat
