// The reference operators, as the kernels read them.
//
// Write an element's mapping as (x, y) = Σ_m (x_m, y_m) φ_m(ξ, η), over the monomials φ_m. The paper's
// Q_x = S_x + E_x/2 is linear in y alone, and Q_y is the same function of -x. So there are matrices A_m with
//   Q_x = Σ y_m A_m,   Q_y = -Σ x_m A_m,
// and an element needs no stored metrics: two modes if it is straight, five if it is quadratic.
#pragma once

#include <algorithm>

#include "reference/mapping_modes.hpp"
#include "shape.hpp"

namespace sbpsat::kernels {

template <class Shape>
struct Tables {
  static constexpr int nodes = Shape::nodes;
  /// In the basis V of orthonormal_basis(), for an operator that has gradient_modes.
  struct Modal {
    static constexpr int rows = Shape::dense ? nodes : 1;
    double gradient[2][std::max(Shape::gradient_modes, 1)]
                   [rows];                     ///< Vᵀ A_0 and Vᵀ A_1; their other rows are zero
    double lifting[rows][Shape::facet_nodes];  ///< Vᵀ Rᵀ B̂
  };

  /// The matrices that fit in constant memory. That is all of them up to quadratic mappings.
  static constexpr int resident_modes =
      std::min(Shape::max_modes, ((detail::constant_memory_bytes - int{sizeof(Modal)}) / 8 -
                                  (Shape::facet_nodes + 1) * (3 * nodes + Shape::max_modes)) /
                                     (nodes * nodes));
  static_assert(resident_modes >= 5);

  struct Resident {
    double extrapolation[nodes][Shape::facet_nodes];        ///< Rᵀ
    double lifting[nodes][Shape::facet_nodes];              ///< Rᵀ B̂
    double tracing[nodes][Shape::facet_nodes];              ///< Ĥ⁻¹ Rᵀ B̂
    double facet_weights[Shape::per_facet];                 ///< B̂
    double inverse_weights[nodes];                          ///< Ĥ⁻¹
    double tangents[Shape::max_modes][Shape::facet_nodes];  ///< B̂ dφ_m/ds
    double modes[resident_modes][nodes][nodes];             ///< A_m
    Modal modal;
  } resident;
  static_assert(sizeof(Resident) <= detail::constant_memory_bytes);
  double further_modes[Shape::max_modes - resident_modes + 1][nodes][nodes];

  void fill() {
    const ReferenceElement& element = reference_element(Shape::family, Shape::degree);
    const detail::MappingModes mapping = detail::mapping_modes(element);
    for (int i = 0; i < nodes; ++i) {
      resident.inverse_weights[i] = 1 / element.weights[i];
      for (int k = 0; k < Shape::facet_nodes; ++k) {
        resident.extrapolation[i][k] = element.extrapolation(k, i);
        resident.lifting[i][k] = element.extrapolation(k, i) * element.facet_weights[k % Shape::per_facet];
        resident.tracing[i][k] = resident.lifting[i][k] / element.weights[i];
      }
    }
    std::copy_n(element.facet_weights.begin(), Shape::per_facet, resident.facet_weights);
    for (int m = 0; m < Shape::max_modes; ++m) {
      for (int k = 0; k < Shape::facet_nodes; ++k) resident.tangents[m][k] = mapping.tangents(k, m);
      auto& matrix = m < resident_modes ? resident.modes[m] : further_modes[m - resident_modes];
      for (int i = 0; i < nodes; ++i)
        for (int j = 0; j < nodes; ++j) matrix[i][j] = mapping.matrices[m](i, j);
    }
    if constexpr (Shape::dense) fill_modal(detail::orthonormal_basis(element));
  }

  void fill_modal(const DenseMatrix& basis) {
    const auto project = [&](int mode, const auto& rows, int column) {
      long double sum = 0;
      for (int i = 0; i < nodes; ++i) sum += static_cast<long double>(basis(i, mode)) * rows[i][column];
      return static_cast<double>(sum);
    };
    for (int mode = 0; mode < nodes; ++mode) {
      for (int k = 0; k < Shape::facet_nodes; ++k)
        resident.modal.lifting[mode][k] = project(mode, resident.lifting, k);
      for (int m = 0; m < 2 && mode < Shape::gradient_modes; ++m)
        for (int j = 0; j < nodes; ++j)
          resident.modal.gradient[m][mode][j] = project(mode, resident.modes[m], j);
    }
  }

  /// The part in constant memory.
  SBPSAT_INLINE const Resident& fast() const { return detail::constant(resident); }

  /// An entry of R. It is 1 wherever diag-e has one, which saves the product.
  SBPSAT_INLINE double extrapolation(int facet_node, int node) const {
    return Shape::family == Family::diag_e ? 1.0 : fast().extrapolation[node][facet_node];
  }

  /// Calls `body(m, A_m)` for each of the first `count` modes.
  template <class Body>
  SBPSAT_INLINE void for_each_mode(int count, const Body& body) const {
    const int resident_count = count < resident_modes ? count : resident_modes;
    SBPSAT_ROLLED
    for (int m = 0; m < resident_count; ++m) body(m, fast().modes[m]);
    if constexpr (resident_modes < Shape::max_modes) {
      SBPSAT_ROLLED
      for (int m = resident_modes; m < count; ++m) body(m, further_modes[m - resident_modes]);
    }
  }
};

}  // namespace sbpsat::kernels
