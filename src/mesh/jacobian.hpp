#pragma once

#include "mesh/mesh_data.hpp"

namespace sbpsat::detail {

/// The Jacobian of the elements of one order. It is a polynomial, so its values on a lattice fix it.
class Jacobian {
 public:
  explicit Jacobian(int order);

  /// Its values on that lattice, valid until the next call.
  const std::vector<double>& values(const Point* nodes);
  /// Its integral: the signed area.
  double area(const Point* nodes);
  /// Whether it is positive on the whole closed triangle, as its Bernstein coefficients prove.
  bool is_positive(const Point* nodes);
  /// Whether the mapping is affine, up to the round-off of its nodes.
  bool is_straight(const Point* nodes) const;

 private:
  bool exceeds(const std::vector<double>& values, double floor, int depth) const;

  int order_;
  DenseMatrix along_xi_, along_eta_, to_bernstein_, affine_;
  std::array<DenseMatrix, 4> to_child_;
  std::vector<double> values_;
};

/// Throws InputError on every rank if an element is degenerate or inverted. `stage` begins the message.
void require_valid_elements(const MeshData& mesh, const std::string& stage);

}  // namespace sbpsat::detail
