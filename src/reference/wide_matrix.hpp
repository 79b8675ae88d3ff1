// Reference matrices are computed in extended precision, and rounded once.
#pragma once

#include <sbpsat/types.hpp>

#include <Eigen/Core>

#include "reference/polynomials.hpp"

namespace sbpsat::detail {

using WideMatrix = Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic>;

inline WideMatrix widen(const DenseMatrix& matrix) {
  WideMatrix wide(matrix.rows(), matrix.columns());
  for (int i = 0; i < matrix.rows(); ++i)
    for (int j = 0; j < matrix.columns(); ++j) wide(i, j) = matrix(i, j);
  return wide;
}

inline DenseMatrix narrow(const WideMatrix& wide) {
  DenseMatrix matrix(static_cast<int>(wide.rows()), static_cast<int>(wide.cols()));
  for (int i = 0; i < matrix.rows(); ++i)
    for (int j = 0; j < matrix.columns(); ++j) matrix(i, j) = static_cast<double>(wide(i, j));
  return matrix;
}

WideMatrix inverse(const WideMatrix& matrix);

/// monomials(), unrounded.
WideMatrix wide_monomials(Simplex cell, int degree, const std::vector<Point3>& points,
                          int axis = no_derivative);

}  // namespace sbpsat::detail
