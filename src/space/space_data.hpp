#pragma once

#include <mutex>
#include <optional>

#include "launcher.hpp"
#include "space/boundary_nodes.hpp"
#include "space/geometry.hpp"

namespace sbpsat::detail {

struct Plan;

/// A mesh, laid out for one operator's kernels.
struct SpaceData {
  Mesh mesh;
  const Simplex cell;
  const ReferenceElement& reference;
  const Layout layout;
  const kernels::AnyLauncher<Scalar> launcher;
  const Blocking blocking;
  const int nodes, per_facet, elements, blocks;
  const Connectivity connectivity;
  const Ordering order;
  const Geometry geometry;
  const Revolution revolution;
  const BoundaryNodes boundary;

  ConstVector weights;  ///< H: the geometry's, or those of the whole turn
  ConstVector dense;    ///< on tetrahedra: Q along each axis, and then R
  Array<const int> element_at;
  NodeMap node_map;
  std::optional<ExecutionSpace> other_device;  ///< the instance, if it is not on the default GPU
  /// The plans that operators on it have now, so that another may share one.
  mutable std::vector<std::weak_ptr<const Plan>> plans;
  mutable std::mutex plans_mutex;

  SpaceData(const ExecutionSpace& exec, const Mesh& given, Family family, int degree,
            const SpaceOptions& options);

  bool is_for_cpu() const { return launcher->traversal == kernels::Traversal::sweep; }
  std::size_t size() const { return static_cast<std::size_t>(blocks) * blocking.lanes * nodes; }
  int index(int element, int node) const {
    return static_cast<int>(blocking.at(order.positions[element], nodes, node));
  }
  /// "element 12, near (0.5, 1)" for an entry of a vector.
  std::string describe_entry(int index) const;
};

/// Space::gradient(), and R or Rᵀ, on tetrahedra, by plain products with their matrices.
void dense_gradient(const ExecutionSpace& exec, const SpaceData& space, Input u,
                    const std::array<Output, 3>& out);
void dense_extrapolate(const ExecutionSpace& exec, const SpaceData& space, bool is_transposed, Input in,
                       Output out);

}  // namespace sbpsat::detail
