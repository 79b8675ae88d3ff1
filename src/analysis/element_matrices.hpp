#pragma once

#include <Eigen/Core>

#include "analysis/assembly.hpp"
#include "mesh/element_geometry.hpp"

namespace sbpsat::detail {

/// The paper's matrices on one physical element. Those of the facets are stacked, facet by facet.
struct ElementMatrices {
  Eigen::MatrixXd second_derivative;  ///< H D⁽²⁾
  Eigen::MatrixXd normal_derivative;  ///< D_γ
  Eigen::MatrixXd lifts;              ///< B_γ Υ_γε B_ε
  Eigen::VectorXd facet_weights;      ///< B
  Eigen::VectorXd tau;                ///< τB, if the SAT needs it
  std::array<double, max_corners> alpha{};
  std::array<double, max_corners> length{};  ///< or the root of the area
  std::array<double, max_corners> kappa{};   ///< n·λn, by the chord and the mean
};

Eigen::MatrixXd to_eigen(const DenseMatrix& matrix);
ElementMatrices element_matrices(const HostProblem& problem, const ElementGeometry& geometry, int element);

}  // namespace sbpsat::detail
