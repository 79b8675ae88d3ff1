#pragma once

#include <sbpsat/mesh.hpp>
#include <sbpsat/reference.hpp>
#include <sbpsat/views.hpp>

#include <memory>
#include <string>

namespace sbpsat {

enum class Layout {
  automatic,  ///< an element to each SIMD lane on a CPU, and to each thread on a GPU
  device,     ///< the GPU's layout and kernels, on any backend
};

struct SpaceOptions {
  Layout layout = Layout::automatic;
};

namespace detail {
struct SpaceData;
}

/// Where each node lies, in a vector and in the plane. Capture it by value in a kernel.
/// Elements are numbered as in this rank's Mesh, and nodes as in the ReferenceElement.
class NodeMap {
 public:
  KOKKOS_FUNCTION int index(int element, int node) const { return entry(positions_(element), nodes_, node); }

  /// The same for a facet vector; `node` counts along the facet.
  KOKKOS_FUNCTION int facet_index(int element, int facet, int node) const {
    return entry(positions_(element), 3 * per_facet_, facet * per_facet_ + node);
  }

  KOKKOS_FUNCTION Point point(int element, int node) const {
    const int position = positions_(element), block = position / lanes_;
    const double* mapping = mapping_.data() + position % lanes_;
    Point sum;
    for (std::ptrdiff_t row = offsets_(block + 1) - 2; row >= offsets_(block); row -= 2) {
      const double monomial = monomials_((row - offsets_(block)) / 2 * nodes_ + node);
      sum.x += monomial * mapping[row * lanes_];
      sum.y += monomial * mapping[(row + 1) * lanes_];
    }
    return sum;
  }

 private:
  friend struct detail::SpaceData;
  KOKKOS_FUNCTION int entry(int position, int rows, int row) const {
    return (position / lanes_ * rows + row) * lanes_ + position % lanes_;
  }

  Array<const int> positions_, offsets_;
  ConstVector mapping_, monomials_;
  int lanes_ = 1, nodes_ = 0, per_facet_ = 0;
};

namespace detail {
// nvcc cannot launch a functor whose type is private.
template <class Body>
struct AtNodes {
  NodeMap map;
  Array<const int> elements;
  int nodes;
  Body body;
  KOKKOS_FUNCTION void operator()(int i) const {
    body(map.index(elements(i / nodes), i % nodes), map.point(elements(i / nodes), i % nodes));
  }
};

template <class Function, class Value>
struct Assign {
  Function function;
  Value* out;
  KOKKOS_FUNCTION void operator()(int index, Point point) const { out[index] = function(point); }
};

}  // namespace detail

/// A facet on the boundary. Boundary vectors have nodes_per_facet() entries for each, in this list's order.
struct BoundaryFacet {
  int element;
  int facet;
};

/// The nodes of an SBP operator on a mesh, and the layout of vectors over them. Copies share their data.
///
/// A vector has size() entries. Those that pad the last lanes are zero; keep them so, as the library does.
/// Functions that return a number wait for `exec`, and are collective; others only queue work, unless they
/// say so. A View of the wrong size throws InputError.
class Space {
 public:
  /// Lowers a geometry of order above degree + 1, which the method does not allow; mesh() shows the result.
  /// Waits for `exec`. Collective.
  Space(const ExecutionSpace& exec, const Mesh& mesh, Family family, int degree,
        const SpaceOptions& options = {});

  const Mesh& mesh() const;
  const ReferenceElement& reference() const;
  int elements() const { return mesh().elements(); }
  int nodes_per_element() const { return reference().node_count(); }
  int nodes_per_facet() const { return reference().nodes_per_facet(); }
  GlobalIndex global_dofs() const { return mesh().global_elements() * nodes_per_element(); }
  std::size_t size() const;
  int lanes() const;
  const NodeMap& node_map() const;

  /// New vectors of zeros, ready on any instance: over the nodes, all facets' nodes, or the boundary's.
  Vector vector(const std::string& label) const;
  Vector facet_vector(const std::string& label) const;
  Vector boundary_vector(const std::string& label) const;

  /// The elements that a selector picks. Waits for `exec`.
  Array<const int> select(const ExecutionSpace& exec, const Selector& selector) const;
  Array<const int> all_elements() const;

  /// Calls `body(index, point)` in a kernel, for each node of the listed elements.
  template <class Body>
  void for_each_node(const ExecutionSpace& exec, const Array<const int>& elements, const Body& body) const {
    const int nodes = nodes_per_element();
    Kokkos::parallel_for("sbpsat::Space::for_each_node",
                         detail::Range(exec, 0, static_cast<int>(elements.size()) * nodes),
                         detail::AtNodes<Body>{node_map(), elements, nodes, body});
  }

  /// Sets `out`, a Vector or a TensorField, to `function(point)` at every node, or in the listed elements.
  template <class Function, class View>
  void evaluate(const ExecutionSpace& exec, const Function& function, const View& out) const {
    evaluate(exec, all_elements(), function, out);
  }
  template <class Function, class View>
  void evaluate(const ExecutionSpace& exec, const Array<const int>& elements, const Function& function,
                const View& out) const {
    using Value = typename View::non_const_value_type;
    const Span<Value> span(out);
    detail::require_size(span.size(), size(), "the output of Space::evaluate");
    for_each_node(exec, elements, detail::Assign<Function, Value>{function, span.data()});
  }

  /// A new vector, or tensor field, of `function(point)`.
  template <class Function>
  Vector field(const ExecutionSpace& exec, const Function& function) const {
    return make<Scalar>(exec, "sbpsat::Space::field", function);
  }
  template <class Function>
  TensorField tensor_field(const ExecutionSpace& exec, const Function& function) const {
    return make<Tensor>(exec, "sbpsat::Space::tensor_field", function);
  }
  /// A tensor field of one entry, which stands for all nodes. Waits for `exec`.
  static TensorField constant_tensor(const ExecutionSpace& exec, Tensor value);

  /// Copies between a vector and an (element, node) View of any layout.
  using ElementView = Kokkos::View<Scalar**, Kokkos::LayoutStride, MemorySpace>;
  using ConstElementView = Kokkos::View<const Scalar**, Kokkos::LayoutStride, MemorySpace>;
  void to_elements(const ExecutionSpace& exec, Input vector, const ElementView& out) const;
  void from_elements(const ExecutionSpace& exec, const ConstElementView& in, Output vector) const;
  /// The same for host values, element by element. They wait for `exec`.
  std::vector<Scalar> to_host(const ExecutionSpace& exec, Input vector) const;
  void from_host(const ExecutionSpace& exec, const std::vector<Scalar>& values, Output vector) const;

  const std::vector<BoundaryFacet>& boundary_facets() const;
  Array<const Point> boundary_points() const;
  Array<const Point> boundary_normals() const;  ///< outward, of unit length
  ConstVector boundary_weights() const;         ///< B

  /// The diagonal of H, the quadrature weights.
  ConstVector weights() const;
  /// y = H x, and y = H⁻¹ x. y may be x.
  void apply_weights(const ExecutionSpace& exec, Input x, Output y) const;
  void apply_inverse_weights(const ExecutionSpace& exec, Input x, Output y) const;
  Scalar inner_product(const ExecutionSpace& exec, Input x, Input y) const;  ///< xᵀ H y
  Scalar norm(const ExecutionSpace& exec, Input x) const;                    ///< √(xᵀ H x)
  Scalar integral(const ExecutionSpace& exec, Input x) const;                ///< 1ᵀ H x
  Scalar area(const ExecutionSpace& exec) const;                             ///< 1ᵀ H 1

  /// (D_x u, D_y u) in each element. No two of the arguments may alias, here and below.
  void gradient(const ExecutionSpace& exec, Input u, Output along_x, Output along_y) const;
  /// R u, as a facet vector, and Rᵀ of a facet vector.
  void extrapolate(const ExecutionSpace& exec, Input u, Output on_facets) const;
  void extrapolate_transpose(const ExecutionSpace& exec, Input on_facets, Output u) const;

  const detail::SpaceData& data() const { return *data_; }  ///< for the library's own use

 private:
  template <class Value, class Function>
  Array<Value> make(const ExecutionSpace& exec, const std::string& label, const Function& function) const {
    Array<Value> values(Kokkos::view_alloc(exec, label), size());
    evaluate(exec, function, values);
    return values;
  }

  std::shared_ptr<const detail::SpaceData> data_;
};

}  // namespace sbpsat
