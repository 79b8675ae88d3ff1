#pragma once

#include "reference/simplex.hpp"

namespace sbpsat::detail {

/// Finds the greatest value that any of some polynomials of one degree takes on the simplex. It halves the
/// simplices whose Bernstein coefficients, which bound them, exceed the best value so far; along a ridge,
/// only the most promising.
class MaximumSearch {
 public:
  struct Maximum {
    double value;
    int polynomial;
    Point3 at;
  };

  MaximumSearch(Simplex cell, int degree);

  /// Each is given by its values on the lattice, and there must be one. A gain below `accuracy` is not
  /// pursued.
  Maximum operator()(const std::vector<std::vector<double>>& polynomials, double accuracy) const;

 private:
  Simplex cell_;
  std::vector<Point3> lattice_;
  DenseMatrix to_bernstein_;
  std::vector<DenseMatrix> to_child_;
};

}  // namespace sbpsat::detail
