#pragma once

#include "operator/space_data.hpp"

namespace sbpsat::detail {

/// A diffusivity of one entry for each node, or of one in all, in a kernel.
struct TensorReader {
  const Tensor* values;
  Blocking blocking;
  int nodes;
  bool is_uniform;

  TensorReader(const SpaceData& space, const Array<const Tensor>& field)
      : values(field.data()), blocking(space.blocking), nodes(space.nodes), is_uniform(field.size() == 1) {}
  KOKKOS_FUNCTION Tensor operator[](std::ptrdiff_t index) const { return values[is_uniform ? 0 : index]; }
  KOKKOS_FUNCTION Tensor at(int position, int node) const {
    return (*this)[blocking.at(position, nodes, node)];
  }

  KOKKOS_FUNCTION bool varies_in(int position) const {
    const Tensor first = at(position, 0);
    for (int i = 1; i < nodes && !is_uniform; ++i)
      if (const Tensor t = at(position, i); t.xx != first.xx || t.xy != first.xy || t.yy != first.yy)
        return true;
    return false;
  }
};

/// The diffusivity as the kernels read it (kernels/geometry.hpp), and with it the class of each block.
class Tensors {
 public:
  /// `uniform_mass` has a flag for each block.
  Tensors(const ExecutionSpace& exec, const SpaceData& space, const Array<const Tensor>& diffusivity,
          bool updatable, const std::vector<int>& uniform_mass);

  /// Throws before it changes anything.
  void update(const ExecutionSpace& exec, const Array<const Tensor>& diffusivity);

  kernels::BlockClass kind(int block) const { return host_blocks_[block].kind; }
  const kernels::Block* blocks() const { return blocks_.data(); }
  const double* values() const { return values_.data(); }

 private:
  const SpaceData& space_;
  std::vector<kernels::Block> host_blocks_;
  Array<const kernels::Block> blocks_;
  Vector values_;
};

}  // namespace sbpsat::detail
