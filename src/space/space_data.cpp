#include "space/space_data.hpp"

#include "cpu/interface.hpp"
#include "gpu/interface.hpp"
#include "reference/symmetries.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "tetrahedra/interface.hpp"

namespace sbpsat::detail {
namespace {

template <Family F, int P = max_degree>
const kernels::Kernels& kernels_of_degree(Simplex cell, int degree, [[maybe_unused]] bool is_for_cpu) {
  if constexpr (P > 1)
    if (degree < P) return kernels_of_degree<F, P - 1>(cell, degree, is_for_cpu);
  if constexpr (on_host) {
    if (is_for_cpu && cell.is_triangle()) return kernels::cpu::kernels_for<F, P>();
    if (is_for_cpu) return kernels::tetrahedra::cpu_kernels(F, P);
  }
  if (!cell.is_triangle()) return kernels::tetrahedra::gpu_kernels<F>(P);
  return kernels::gpu::kernels_for<F, P>();
}

const kernels::Kernels& find_kernels(Simplex cell, Family family, int degree, bool is_for_cpu) {
  return family == Family::omega   ? kernels_of_degree<Family::omega>(cell, degree, is_for_cpu)
         : family == Family::gamma ? kernels_of_degree<Family::gamma>(cell, degree, is_for_cpu)
                                   : kernels_of_degree<Family::diag_e>(cell, degree, is_for_cpu);
}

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

}  // namespace

SpaceData::SpaceData(const ExecutionSpace& exec, const Mesh& given, Family family, int degree,
                     const SpaceOptions& options)
    : mesh(fitting_mesh(given, family, degree)),
      cell(mesh.data().cell),
      reference(reference_element(family, degree, cell.dimension)),
      is_for_cpu(on_host && options.layout == Layout::automatic),
      kernels(find_kernels(cell, family, degree, is_for_cpu)),
      blocking{kernels.lanes()},
      nodes(reference.node_count()),
      per_facet(reference.nodes_per_facet()),
      elements(mesh.elements()),
      blocks(blocking.blocks(elements)),
      connectivity(mesh.data()),
      order(order_elements(mesh.data(), connectivity.across, blocking.lanes,
                           !cell.is_triangle() ? blocking.lanes
                           : is_for_cpu        ? cpu_patch_size(*this)
                                               : kernels::gpu::patch_size())),
      geometry(exec, mesh.data(), reference, order, blocking),
      revolution(options.axisymmetric
                     ? Revolution(
                           exec, mesh, reference, [this](int e, int i) { return index(e, i); }, size())
                     : Revolution()),
      boundary(exec, mesh.data(), connectivity, reference, revolution),
      weights(geometry.weights),
      tables(upload(exec, "sbpsat::Space::tables", kernels.tables(exec))),
      element_at(upload(exec, "sbpsat::Space::elements", order.elements)) {
  if (device_of(exec) != device_of(ExecutionSpace())) other_device = exec;
  if (revolution.is_on) {
    const Vector turned = allocate<double>(exec, "sbpsat::Space::weights", size());
    multiply(exec, revolution.turns, geometry.weights, 0, turned);
    weights = turned;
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
