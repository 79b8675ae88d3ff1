#pragma once

#include <sbpsat/reference.hpp>

#include "case/model/sites.hpp"

namespace sbpsat::cases {

/// The integral of a formula over some sites, as the nodes see it and as it is.
struct Integrals {
  double by_nodes = 0, adaptive = 0;
  double magnitude = 0;  ///< about the integral of its absolute value
  Point3 worst;          ///< where the two differ most
  double worst_difference = 0;
};

/// Bounds on the formula lead it to whatever lies between the nodes, however narrow. Its cost does not grow
/// with the mesh, but for the clusters' boxes.
Integrals integrate(expression::Expression formula, double time, const Mesh& mesh,
                    const ReferenceElement& reference, Sites sites);

}  // namespace sbpsat::cases
