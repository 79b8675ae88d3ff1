#pragma once

#include <sbpsat/diffusion.hpp>

#include "space/space_data.hpp"

namespace sbpsat::detail {

/// A diffusivity of one entry for each node, or of one in all, in a kernel. On triangles its third row is
/// zero.
struct TensorReader {
  const Tensor* plane;
  const Tensor3* values;
  const double *factors, *circumferences;  ///< each may be null
  Blocking blocking;
  int dimension, nodes;
  bool is_uniform;        ///< within each element, but for those two
  const int* element_at;  ///< by position, if there is a tensor for each element; else null

  TensorReader(const SpaceData& space, const Diffusivity& field)
      : plane(field.plane.data()),
        values(field.solid.data()),
        factors(field.factor.data()),
        circumferences(space.revolution.circumferences.data()),
        blocking(space.blocking),
        dimension(field.dimension),
        nodes(space.nodes),
        is_uniform(field.size() != space.size()),
        element_at(is_uniform && field.size() > 1 ? space.element_at.data() : nullptr) {}

  /// Which tensor an entry of a vector has. It must not be padding.
  KOKKOS_FUNCTION std::ptrdiff_t tensor_of(std::ptrdiff_t index) const {
    if (element_at == nullptr) return is_uniform ? 0 : index;
    const int entry = static_cast<int>(index);
    return element_at[entry / (nodes * blocking.lanes) * blocking.lanes + entry % blocking.lanes];
  }
  KOKKOS_FUNCTION Tensor3 unscaled(std::ptrdiff_t index) const {
    return dimension == 2 ? solid(plane[tensor_of(index)]) : values[tensor_of(index)];
  }
  KOKKOS_FUNCTION double factor(std::ptrdiff_t index) const {
    return factors == nullptr ? 1 : factors[index];
  }
  KOKKOS_FUNCTION double scale(std::ptrdiff_t index) const {
    return circumferences == nullptr ? factor(index) : circumferences[index] * factor(index);
  }
  /// As the operator has it: about an axis, times 2πx.
  KOKKOS_FUNCTION Tensor3 at(int position, int node) const {
    const std::ptrdiff_t index = blocking.at(position, nodes, node);
    return scale(index) * unscaled(index);
  }

  /// But for the factor.
  KOKKOS_FUNCTION bool varies_in(int position) const {
    if (circumferences != nullptr) return true;
    const Tensor3 a = unscaled(blocking.at(position, nodes, 0));
    for (int i = 1; i < nodes && !is_uniform; ++i)
      if (const Tensor3 b = unscaled(blocking.at(position, nodes, i));
          b.xx != a.xx || b.xy != a.xy || b.xz != a.xz || b.yy != a.yy || b.yz != a.yz || b.zz != a.zz)
        return true;
    return false;
  }
};

/// `count` entries from `first` on. It waits for `exec`.
std::vector<Tensor3> download_tensors(const ExecutionSpace& exec, const Diffusivity& field, std::size_t first,
                                      std::size_t count);

/// "[[1, 0], [0, 1]]"
std::string describe_tensor(Tensor3 tensor, int dimension);

/// How λ may come to vary within an element where it is constant now.
enum class Freedom { none, factor, any };

/// Each block's class. Throws InputError if the diffusivity has the wrong size.
std::vector<kernels::ElementClass> classify_blocks(const ExecutionSpace& exec, const SpaceData& space,
                                                   const Diffusivity& diffusivity, Freedom freedom);

/// The diffusivity as the kernels read it, with the metrics, or with the H⁻¹ of a curved triangle.
class Tensors {
 public:
  /// The last three have an entry for each block; the first two are a Plan's.
  Tensors(const ExecutionSpace& exec, const SpaceData& space, const Diffusivity& diffusivity,
          const std::vector<kernels::ElementClass>& classes, const std::vector<unsigned>& formats,
          const std::vector<int>& uniform_mass);

  /// Throws InputError unless λ is positive definite, and constant in the blocks of that class. It waits.
  void require_valid(const ExecutionSpace& exec, const Diffusivity& diffusivity) const;
  /// It checks nothing, and only queues a kernel.
  void transform(const ExecutionSpace& exec, const Diffusivity& diffusivity);
  /// The first entry of a vector at which require_valid() would find a fault, or the size of a vector. It
  /// waits.
  int first_fault(const ExecutionSpace& exec, const Diffusivity& diffusivity) const;

  const kernels::Block* blocks() const { return blocks_.data(); }
  int alike_rows() const { return alike_rows_; }  ///< as in kernels::Coefficients
  const Vector& values() const { return values_; }
  /// Whether some have λ's factor in them, and so must be transformed again when that changes.
  bool holds_factor() const { return holds_factor_; }

 private:
  const SpaceData* space_;
  Array<const kernels::Block> blocks_;
  Vector values_;
  int alike_rows_ = 0;
  bool holds_factor_ = false;
};

}  // namespace sbpsat::detail
