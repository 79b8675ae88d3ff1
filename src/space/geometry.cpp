#include "space/geometry.hpp"

#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

/// [column][row][matrix]
std::vector<double> by_columns(const std::vector<DenseMatrix>& matrices) {
  std::vector<double> values;
  for (int j = 0; j < matrices[0].columns(); ++j)
    for (int i = 0; i < matrices[0].rows(); ++i)
      for (const DenseMatrix& matrix : matrices) values.push_back(matrix(i, j));
  return values;
}

/// The affine part comes from the corners, and the rest from what it leaves. That keeps the round-off of the
/// monomial basis in proportion to the curvature.
std::vector<double> mapping_modes(const MeshData& mesh, const Ordering& order, Blocking blocking,
                                  const std::vector<int>& offsets) {
  const Simplex cell = mesh.cell;
  const DenseMatrix to_monomials = lattice_to_monomials(cell, mesh.order),
                    linear = lattice_to_monomials(cell, 1),
                    affine = lagrange(cell, 1, lattice(cell, mesh.order));
  std::vector<double> values(static_cast<std::size_t>(offsets.back()) * blocking.lanes);
  std::vector<Point3> bulge(affine.rows());
  for (int position = 0; position < mesh.size(); ++position) {
    const int e = order.elements[position];
    const auto add = [&](int m, Point3 mode) {
      const auto at = blocking.at_row(position, offsets[position / blocking.lanes] + cell.dimension * m);
      for (int axis = 0; axis < cell.dimension; ++axis)
        values[at + axis * blocking.lanes] += along(mode, axis);
    };
    const Point3 origin = mesh.corner(e, 0);
    std::array<Point3, max_corners> sides;
    for (int c = 0; c < cell.corners; ++c) sides[c] = mesh.corner(e, c) - origin;
    add(0, origin);
    for (int m = 0; m < cell.corners; ++m) add(m, combine(linear, m, sides.data(), 0));
    if (!order.curved[e]) continue;
    for (int i = 0; i < affine.rows(); ++i)
      bulge[i] = mesh.nodes_of(e)[i] - origin - combine(affine, i, sides.data(), 1);
    for (int m = 0; m < affine.rows(); ++m) add(m, combine(to_monomials, m, bulge.data(), 0));
  }
  return values;
}

Vector nodal_weights(const ExecutionSpace& exec, const Geometry& geometry, int elements) {
  const FrameReader frames = geometry.frames;
  const double* unit = geometry.reference_weights.data();
  Vector weights = allocate<double>(
      exec, "sbpsat::Space::weights",
      static_cast<std::size_t>(frames.blocking.blocks(elements)) * frames.blocking.lanes * frames.nodes);
  for_each(
      "sbpsat::Space::weights", exec, elements, KOKKOS_LAMBDA(int position) {
        const bool is_curved = frames.is_curved(position / frames.blocking.lanes);
        double jacobian = 0;
        for (int i = 0; i < frames.nodes; ++i) {
          if (i == 0 || is_curved) jacobian = frames.at(position, i).jacobian();
          weights(frames.blocking.at(position, frames.nodes, i)) = unit[i] * jacobian;
        }
      });
  wait_for(exec);
  return weights;
}

}  // namespace

Geometry::Geometry(const ExecutionSpace& exec, const MeshData& mesh, const ReferenceElement& reference,
                   const Ordering& order, Blocking blocking)
    : straight_rows(mesh.cell.dimension * mesh.cell.corners),
      modes(mesh.cell.polynomials(mesh.order) - 1),
      host_offsets(1, 0) {
  const Simplex cell = mesh.cell;
  for (int first = 0; first < mesh.size(); first += blocking.lanes) {
    const auto block = order.elements.begin() + first;
    const bool curved = std::any_of(block, block + std::min(blocking.lanes, mesh.size() - first),
                                    [&](int e) { return order.curved[e]; });
    host_offsets.push_back(checked_index(std::int64_t{host_offsets.back()} +
                                         (curved ? cell.dimension * (modes + 1) : straight_rows)));
  }
  offsets = upload(exec, "sbpsat::Space::mapping_offsets", host_offsets);
  mapping = upload(exec, "sbpsat::Space::mapping", mapping_modes(mesh, order, blocking, host_offsets));
  std::vector<Point3> points;
  for (const double inward : {0.0, 1e-6, 2e-6})
    for (const Point3 node : reference.nodes3) points.push_back(node + inward * (cell.centre() - node));
  monomials =
      upload(exec, "sbpsat::Space::monomials", by_columns({detail::monomials(cell, mesh.order, points)}));
  reference_weights = upload(exec, "sbpsat::Space::reference_weights", reference.weights);
  std::vector<DenseMatrix> along_axes(cell.dimension);
  for (int axis = 0; axis < cell.dimension; ++axis)
    along_axes[axis] = detail::monomials(cell, mesh.order, reference.nodes3, axis);
  slopes = upload(exec, "sbpsat::Space::slopes", by_columns(along_axes));
  frames = {mapping.data(), slopes.data(), offsets.data(), blocking, cell.dimension, reference.node_count()};
  weights = nodal_weights(exec, *this, mesh.size());
}

}  // namespace sbpsat::detail
