#pragma once

#include "reference/simplex.hpp"

namespace sbpsat::detail {

/// The greatest value that any of some polynomials of one degree takes on the simplex, or `known` if that is
/// greater. Each is given by its values on the lattice. It halves the simplices whose Bernstein coefficients,
/// which bound them, exceed the best value so far by more than `accuracy`; along a ridge, only the most
/// promising.
double polynomial_maximum(Simplex cell, int degree, std::vector<std::vector<double>> polynomials,
                          double known, double accuracy);

}  // namespace sbpsat::detail
