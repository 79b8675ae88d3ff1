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
  /// The triangles are a section of a body of revolution, with x the radius. H and B then include 2πx, so
  /// every integral and flux is over the whole turn. Facets on the axis take no boundary condition.
  bool axisymmetric = false;
};

namespace detail {
struct SpaceData;
}

/// Where each node lies, in a vector and in space. Capture it by value in a kernel.
/// Elements are numbered as in this rank's Mesh, and nodes as in the ReferenceElement.
class NodeMap {
 public:
  KOKKOS_FUNCTION int index(int element, int node) const { return entry(positions_(element), nodes_, node); }

  /// The same for a facet vector; `node` counts along the facet.
  KOKKOS_FUNCTION int facet_index(int element, int facet, int node) const {
    return entry(positions_(element), (dimension_ + 1) * per_facet_, facet * per_facet_ + node);
  }

  KOKKOS_FUNCTION int dimension() const { return dimension_; }
  KOKKOS_FUNCTION bool is_on_facet(int node) const { return node < facet_nodes_; }

  /// With `inward` 1 or 2, a node on a facet moves that many millionths of the way to its element's centre.
  KOKKOS_FUNCTION Point point(int element, int node, int inward = 0) const {
    if (dimension_ != 2) Kokkos::abort("sbpsat: NodeMap::point is for triangles; on tetrahedra, call point3");
    return place<Point>(element, node, inward);
  }
  /// The same in either dimension.
  KOKKOS_FUNCTION Point3 point3(int element, int node, int inward = 0) const {
    if (dimension_ == 3) return place<Point3>(element, node, inward);
    const auto flat = place<Point>(element, node, inward);
    return {flat.x, flat.y, 0};
  }
  /// The same, unchecked: `Place` must be the mesh's own kind of point.
  template <class Place>
  KOKKOS_FUNCTION Place place(int element, int node, int inward = 0) const {
    constexpr int axes = sizeof(Place) / sizeof(double);
    const int position = positions_(element), block = position / lanes_;
    const double* mapping = mapping_.data() + position % lanes_;
    Place sum;
    for (std::ptrdiff_t row = offsets_(block + 1) - axes; row >= offsets_(block); row -= axes) {
      const double monomial = monomials_(((row - offsets_(block)) / axes * 3 + inward) * nodes_ + node);
      sum.x += monomial * mapping[row * lanes_];
      sum.y += monomial * mapping[(row + 1) * lanes_];
      if constexpr (axes == 3) sum.z += monomial * mapping[(row + 2) * lanes_];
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
  int dimension_ = 2, lanes_ = 1, nodes_ = 0, per_facet_ = 0, facet_nodes_ = 0;
};

/// Data that jump on a facet give a node there its own element's value. From the data at the node and at 1
/// and 2 steps inward, this is the limit from inside if they jump, and otherwise the value at the node.
KOKKOS_INLINE_FUNCTION Scalar own_side(Scalar at, Scalar near, Scalar further) {
  const Scalar jump = at < near ? near - at : at - near,
               slope = near < further ? further - near : near - further;
  const bool jumps = jump > 1e-5 * (near < 0 ? -near : near) && jump > 1e3 * slope && jump < 2 * jump;
  return jumps ? near + (near - further) : at;
}
KOKKOS_INLINE_FUNCTION Tensor own_side(Tensor at, Tensor near, Tensor further) {
  return {own_side(at.xx, near.xx, further.xx), own_side(at.xy, near.xy, further.xy),
          own_side(at.yy, near.yy, further.yy)};
}

KOKKOS_INLINE_FUNCTION Tensor3 own_side(Tensor3 at, Tensor3 near, Tensor3 further) {
  return {own_side(at.xx, near.xx, further.xx), own_side(at.xy, near.xy, further.xy),
          own_side(at.xz, near.xz, further.xz), own_side(at.yy, near.yy, further.yy),
          own_side(at.yz, near.yz, further.yz), own_side(at.zz, near.zz, further.zz)};
}

namespace detail {
/// The kind of point that a functor takes.
template <class Function, class... Arguments>
using PointOf = std::conditional_t<is_solid<const Function, Arguments...>, Point3, Point>;
template <class Place>
inline constexpr int dimension_of = std::is_same_v<Place, Point3> ? 3 : 2;

// nvcc cannot launch a functor whose type is private.
template <class Body, class Place>
struct AtNodes {
  NodeMap map;
  Array<const int> elements;
  int nodes;
  Body body;
  KOKKOS_FUNCTION void operator()(int i) const {
    body(map.index(elements(i / nodes), i % nodes), map.place<Place>(elements(i / nodes), i % nodes));
  }
};

template <class Function, class Value, class Place>
struct Assign {
  NodeMap map;
  Array<const int> elements;
  int nodes;
  Function function;
  Value* out;
  KOKKOS_FUNCTION void operator()(int i) const {
    const int element = elements(i / nodes), node = i % nodes;
    Value& value = out[map.index(element, node)];
    value = function(map.place<Place>(element, node));
    if constexpr (std::is_same_v<Value, Scalar> || std::is_same_v<Value, Tensor> ||
                  std::is_same_v<Value, Tensor3>)
      if (map.is_on_facet(node))
        value = own_side(value, function(map.place<Place>(element, node, 1)),
                         function(map.place<Place>(element, node, 2)));
  }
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
  /// On triangles, lowers a geometry of order above degree + 1, which the method does not allow; mesh() shows
  /// the result. Waits for `exec`. Collective.
  Space(const ExecutionSpace& exec, const Mesh& mesh, Family family, int degree,
        const SpaceOptions& options = {});

  /// Throws InputError if this many elements on one rank would exceed a limit of the library, or the memory
  /// with `vectors` vectors beside them. It needs no mesh, so it can come before the work.
  static void require_room(Family family, int degree, double elements, double vectors = 0, int dimension = 2);

  const Mesh& mesh() const;
  const ReferenceElement& reference() const;
  int dimension() const { return mesh().dimension(); }
  bool is_axisymmetric() const;
  int elements() const { return mesh().elements(); }
  int nodes_per_element() const { return reference().node_count(); }
  int nodes_per_facet() const { return reference().nodes_per_facet(); }
  GlobalIndex global_dofs() const { return mesh().global_elements() * nodes_per_element(); }
  std::size_t size() const;
  int lanes() const;
  const NodeMap& node_map() const;
  int index(int element, int node) const;  ///< NodeMap::index(), on the host

  /// New vectors of zeros, ready on any instance: over the nodes, all facets' nodes, or the boundary's.
  Vector vector(const std::string& label) const;
  Vector facet_vector(const std::string& label) const;
  Vector boundary_vector(const std::string& label) const;

  /// The elements that a selector picks. Waits for `exec`.
  Array<const int> select(const ExecutionSpace& exec, const Selector& selector) const;
  Array<const int> all_elements() const;

  /// Calls `body(index, point)` in a kernel, for each node of the listed elements. Here and below, a functor
  /// takes a Point on triangles and a Point3 on tetrahedra, and the other kind throws InputError.
  template <class Body>
  void for_each_node(const ExecutionSpace& exec, const Array<const int>& elements, const Body& body) const {
    using Place = detail::PointOf<Body, int, Point>;
    detail::require_dimension(dimension(), detail::dimension_of<Place>, "the functor");
    const int nodes = nodes_per_element();
    Kokkos::parallel_for("sbpsat::Space::for_each_node",
                         detail::Range(exec, 0, static_cast<int>(elements.size()) * nodes),
                         detail::AtNodes<Body, Place>{node_map(), elements, nodes, body});
  }

  /// Sets `out`, a Vector or a TensorField, to `function(point)` at every node, or in the listed elements.
  /// Where the function jumps on a facet, a node there takes its own element's side.
  template <class Function, class View>
  void evaluate(const ExecutionSpace& exec, const Function& function, const View& out) const {
    evaluate(exec, all_elements(), function, out);
  }
  template <class Function, class View>
  void evaluate(const ExecutionSpace& exec, const Array<const int>& elements, const Function& function,
                const View& out) const {
    using Value = typename View::non_const_value_type;
    using Place = detail::PointOf<Function, Point>;
    detail::require_dimension(dimension(), detail::dimension_of<Place>, "the functor");
    const Span<Value> span(out);
    detail::require_size(span.size(), size(), "the output of Space::evaluate");
    const int nodes = nodes_per_element();
    Kokkos::parallel_for(
        "sbpsat::Space::evaluate", detail::Range(exec, 0, static_cast<int>(elements.size()) * nodes),
        detail::Assign<Function, Value, Place>{node_map(), elements, nodes, function, span.data()});
  }

  /// A new vector, or TensorField or TensorField3, of `function(point)`.
  template <class Function>
  Vector field(const ExecutionSpace& exec, const Function& function) const {
    return make<Scalar>(exec, "sbpsat::Space::field", function);
  }
  template <class Function>
  auto tensor_field(const ExecutionSpace& exec, const Function& function) const {
    return make<std::conditional_t<detail::is_solid<const Function, Point>, Tensor3, Tensor>>(
        exec, "sbpsat::Space::tensor_field", function);
  }
  /// A tensor field of one entry, which stands for all nodes. Waits for `exec`.
  static TensorField constant_tensor(const ExecutionSpace& exec, Tensor value);
  template <class = detail::Second>
  static TensorField3 constant_tensor(const ExecutionSpace& exec, Tensor3 value) {
    return one_tensor(exec, value);
  }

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
  Array<const Point> boundary_normals() const;   ///< outward, of unit length
  Array<const Point3> boundary_points3() const;  ///< those two, in either dimension
  Array<const Point3> boundary_normals3() const;
  ConstVector boundary_weights() const;  ///< B

  /// The diagonal of H, the quadrature weights.
  ConstVector weights() const;
  /// y = H x, and y = H⁻¹ x. y may be x.
  void apply_weights(const ExecutionSpace& exec, Input x, Output y) const;
  void apply_inverse_weights(const ExecutionSpace& exec, Input x, Output y) const;
  Scalar inner_product(const ExecutionSpace& exec, Input x, Input y) const;  ///< xᵀ H y
  Scalar norm(const ExecutionSpace& exec, Input x) const;                    ///< √(xᵀ H x)
  Scalar integral(const ExecutionSpace& exec, Input x) const;                ///< 1ᵀ H x
  Scalar area(const ExecutionSpace& exec) const;                             ///< 1ᵀ H 1
  Scalar volume(const ExecutionSpace& exec) const { return area(exec); }

  /// (D_x u, D_y u) in each element. No two of the arguments may alias, here and below.
  void gradient(const ExecutionSpace& exec, Input u, Output along_x, Output along_y) const;
  void gradient(const ExecutionSpace& exec, Input u, Output along_x, Output along_y, Output along_z) const;
  /// R u, as a facet vector, and Rᵀ of a facet vector.
  void extrapolate(const ExecutionSpace& exec, Input u, Output on_facets) const;
  void extrapolate_transpose(const ExecutionSpace& exec, Input on_facets, Output u) const;

  const detail::SpaceData& data() const { return *data_; }  ///< for the library's own use

 private:
  static TensorField3 one_tensor(const ExecutionSpace& exec, Tensor3 value);
  template <class Value, class Function>
  Array<Value> make(const ExecutionSpace& exec, const std::string& label, const Function& function) const {
    Array<Value> values(Kokkos::view_alloc(exec, label), size());
    evaluate(exec, function, values);
    return values;
  }

  std::shared_ptr<const detail::SpaceData> data_;
};

}  // namespace sbpsat
