#pragma once

#include "mesh/mesh_data.hpp"

namespace sbpsat::detail {

/// The Jacobian of the elements of one order. It is a polynomial, so its values on a lattice fix it.
class Jacobian {
 public:
  Jacobian(Simplex cell, int order);

  /// Its values on that lattice, valid until the next call.
  const std::vector<double>& values(const Point3* nodes);
  /// Its integral: the signed area or volume.
  double measure(const Point3* nodes);
  /// Whether it is positive on the whole closed element, as its Bernstein coefficients prove.
  bool is_positive(const Point3* nodes);

 private:
  bool exceeds(const std::vector<double>& values, double floor, int depth) const;

  struct Tables;
  Simplex cell_;
  int order_;
  const Tables& tables_;
  std::vector<double> values_;
};

/// For each element, whether its mapping is not affine, beyond the round-off of its nodes.
std::vector<bool> curved_elements(const MeshData& mesh);

/// Throws InputError on every rank if an element is degenerate or inverted. `stage` begins the message.
void require_valid_elements(const MeshData& mesh, const std::string& stage);

}  // namespace sbpsat::detail
