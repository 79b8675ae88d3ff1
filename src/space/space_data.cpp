#include "space/space_data.hpp"

#include <cstdlib>

#include "reference/symmetries.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

Mesh fitting_mesh(const Mesh& mesh, Family family, int degree) {
  mesh.communicator().together(
      [&] { Space::require_room(family, degree, mesh.elements(), 0, mesh.dimension()); });
  return mesh.dimension() == 3 ? mesh : mesh.with_order(std::min(mesh.order(), degree + 1));
}

/// A patch's slots and its part of three or four vectors should fill about a core's L2 cache. A small mesh
/// still gets enough patches for many threads.
int cpu_patch_size(const SpaceData& space) {
  const int most = 512 * 1024 / (8 * (2 * triangle.facets * space.per_facet + 4 * space.nodes + 10));
  return space.blocking.blocks(std::clamp(space.elements / 32, 32, most)) * space.blocking.lanes;
}

/// SBPSAT_GPU_PATCH may name a smaller size, for tuning.
int gpu_patch_size() {
  constexpr int most = kernels::FusedPasses::max_patch_size;
  const char* setting = std::getenv("SBPSAT_GPU_PATCH");
  const long size = setting == nullptr ? most : std::strtol(setting, nullptr, 10);
  if (size < 1 || size > most || size % device_lanes != 0)
    refuse("SBPSAT_GPU_PATCH must be a multiple of ", device_lanes, " up to ", most);
  return static_cast<int>(size);
}

}  // namespace

SpaceData::SpaceData(const ExecutionSpace& exec, const Mesh& given, Family family, int degree,
                     const SpaceOptions& options)
    : mesh(fitting_mesh(given, family, degree)),
      cell(mesh.data().cell),
      reference(reference_element(family, degree, cell.dimension)),
      layout(options.layout),
      launcher(kernels::make_launcher<Scalar>(exec, reference, layout)),
      blocking{launcher->lanes},
      nodes(reference.node_count()),
      per_facet(reference.nodes_per_facet()),
      elements(mesh.elements()),
      blocks(blocking.blocks(elements)),
      connectivity(mesh.data()),
      order(order_elements(mesh.data(), connectivity.across, blocking.lanes,
                           !cell.is_triangle() ? (is_for_cpu() ? blocking.lanes : device_lanes)
                           : is_for_cpu()      ? cpu_patch_size(*this)
                                               : gpu_patch_size())),
      geometry(exec, mesh.data(), reference, order, blocking),
      revolution(options.axisymmetric
                     ? Revolution(
                           exec, mesh, reference, [this](int e, int i) { return index(e, i); }, size())
                     : Revolution()),
      boundary(exec, mesh.data(), connectivity, reference, revolution),
      weights(geometry.weights),
      element_at(upload(exec, "sbpsat::Space::elements", order.elements)) {
  if (device_of(exec) != device_of(ExecutionSpace())) other_device = exec;
  if (revolution.is_on) {
    const Vector revolved = allocate<double>(exec, "sbpsat::Space::weights", size());
    multiply(exec, revolution.circumferences, geometry.weights, 0, revolved);
    weights = revolved;
  }
  node_map.positions_ = upload(exec, "sbpsat::Space::positions", order.positions);
  node_map.offsets_ = geometry.offsets;
  node_map.mapping_ = geometry.mapping;
  node_map.monomials_ = geometry.monomials;
  node_map.lanes_ = blocking.lanes;
  node_map.nodes_ = nodes;
  node_map.per_facet_ = per_facet;
  node_map.dimension_ = cell.dimension;
  for (const Point3 node : reference.nodes3) node_map.facet_nodes_ += lies_on_facet(cell, node) ? 1 : 0;
  if (cell.is_triangle()) return;
  std::vector<double> matrices;
  for (const DenseMatrix* matrix :
       {&reference.q_xi, &reference.q_eta, &reference.q_zeta, &reference.extrapolation})
    matrices.insert(matrices.end(), matrix->values().begin(), matrix->values().end());
  dense = upload(exec, "sbpsat::Space::matrices", matrices);
}

std::string SpaceData::describe_entry(int index) const {
  return mesh.data().describe(
      order.elements[index / (nodes * blocking.lanes) * blocking.lanes + index % blocking.lanes]);
}

}  // namespace sbpsat::detail
