#pragma once

#include "operator/tensors.hpp"

namespace sbpsat::detail {

/// One element's coefficients, as plain numbers in a kernel, whatever the layout and the class of its block.
template <int Dimension>
class CoefficientReader {
 public:
  static constexpr int facets = Dimension + 1, tensor_entries = Dimension * (Dimension + 1) / 2;
  /// How many numbers at each node a facet's penalty takes from the tensor: on tetrahedra the normal is
  /// fixed.
  static constexpr int penalty_entries = Dimension == 2 ? tensor_entries : 1;

  struct Arrays {
    kernels::Coefficients<Scalar> op;
    TensorReader lambda;
    const double *weights, *inverse_reference_weights;  ///< H without any 2πx, and Ĥ⁻¹
    int per_facet, shares_together;
  };

  KOKKOS_FUNCTION CoefficientReader(const Arrays& arrays, int position)
      : arrays_(arrays),
        sat_(arrays.op.sat),
        lanes_(arrays.lambda.blocking.lanes),
        block_(position / lanes_),
        lane_(position % lanes_) {}

  /// Where its first node is in a vector, and how far on the next.
  KOKKOS_FUNCTION std::ptrdiff_t first() const { return block_ * arrays_.lambda.nodes * lanes_ + lane_; }
  KOKKOS_FUNCTION int stride() const { return lanes_; }

  /// Λ H⁻¹ at a node, by the rows of its upper triangle: on a triangle in x and y, and on a tetrahedron in
  /// its reference frame.
  KOKKOS_FUNCTION void tensor(int node, double* out) const {
    if constexpr (Dimension == 2) {
      const std::ptrdiff_t at = first() + node * lanes_;
      const Tensor3 t = arrays_.lambda.scale(at) / arrays_.weights[at] * arrays_.lambda.unscaled(at);
      out[0] = t.xx;
      out[1] = t.xy;
      out[2] = t.yy;
    } else {
      const kernels::Block& info = arrays_.op.blocks[block_];
      const bool varies = has_nodal_tensors(info.kind);
      const std::ptrdiff_t row =
          info.tensor[static_cast<int>(info.kind)] + (varies ? tensor_entries * node : 0);
      const double scale = (varies ? 1 : arrays_.inverse_reference_weights[node]) *
                           arrays_.lambda.factor(first() + node * lanes_);
      for (int c = 0; c < tensor_entries; ++c)
        out[c] = scale * arrays_.op.tensors[(row + c) * lanes_ + lane_];
    }
  }

  /// The numbers of kernels/element/formula.hpp.
  KOKKOS_FUNCTION double s(int f) const { return share(sat_.s_row + f); }
  KOKKOS_FUNCTION double t(int f) const { return -share(sat_.minus_t_row + f); }
  KOKKOS_FUNCTION double omega(int f) const { return share(2 * facets + f); }
  KOKKOS_FUNCTION double p(int f) const { return sat_.p[(block_ * sat_.p_stride + f) * lanes_ + lane_]; }
  /// τ B / B̂ at a facet's point.
  KOKKOS_FUNCTION double tau(int f, int k) const {
    const int rows = sat_.tau == nullptr ? 0 : sat_.tau_offsets[block_ + 1] - sat_.tau_offsets[block_];
    if (rows == 0) return 0;
    const std::ptrdiff_t row = sat_.tau_offsets[block_] + (rows == facets ? f : f * arrays_.per_facet + k);
    return sat_.tau[row * lanes_ + lane_];
  }

  /// What a facet's lifted penalty multiplies the square of a lift by, at a node.
  KOKKOS_FUNCTION void penalty(int f, int node, double* out, int stride) const {
    double w[tensor_entries];
    tensor(node, w);
    if constexpr (Dimension == 2) {
      for (int c = 0; c < tensor_entries; ++c) out[c * stride] = p(f) * w[c];
    } else {  // n̂ · Λ̂ n̂
      *out = p(f) * (f == 0   ? w[0] + w[3] + w[5] + 2 * (w[1] + w[2] + w[4])
                     : f == 1 ? w[0]
                     : f == 2 ? w[3]
                              : w[5]);
    }
  }

 private:
  KOKKOS_FUNCTION double share(int row) const {
    const bool by_block = arrays_.shares_together > 1;
    const std::ptrdiff_t entry =
        sat_.entries == nullptr ? 0 : sat_.entries[by_block ? block_ : block_ * lanes_ + lane_];
    return sat_.shares[(entry * kernels::shares_per_facet * facets + row) * arrays_.shares_together +
                       (by_block ? lane_ : 0)];
  }

  const Arrays& arrays_;
  const kernels::SatRows<Scalar>& sat_;
  int lanes_;
  std::ptrdiff_t block_;
  int lane_;
};

}  // namespace sbpsat::detail
