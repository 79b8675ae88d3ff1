// Lays a mesh out for the kernels.
#include "operator/space_data.hpp"

#include <climits>

#include "mesh/element_geometry.hpp"
#include "support/backend.hpp"
#include "support/kokkos.hpp"
#include "support/memory.hpp"

namespace sbpsat::detail {
namespace {

template <Family F>
const kernels::Launcher& launcher_of_degree(int degree, bool simd) {
  constexpr std::array<const kernels::Launcher& (*)(bool), max_degree> table{
      kernels::launcher<F, 1>, kernels::launcher<F, 2>, kernels::launcher<F, 3>, kernels::launcher<F, 4>};
  return table.at(degree - 1)(simd);
}

const kernels::Launcher& find_launcher(Family family, int degree, bool simd) {
  return family == Family::omega   ? launcher_of_degree<Family::omega>(degree, simd)
         : family == Family::gamma ? launcher_of_degree<Family::gamma>(degree, simd)
                                   : launcher_of_degree<Family::diag_e>(degree, simd);
}

Mesh fitting_mesh(const Mesh& mesh, const ReferenceElement& reference) {
  mesh.communicator().together([&] {
    // Slots are indexed with 32 bits, which is what the gather instructions take.
    const int limit = INT_MAX / (6 * reference.nodes_per_facet() + reference.node_count()) / 8 * 7;
    if (mesh.elements() > limit)
      refuse("this operator is limited to ", limit, " elements a rank, and the mesh has ", mesh.elements());
    require_memory(mesh.elements() * (250.0 + 48.0 * reference.node_count()),
                   message("an operator on ", mesh.elements(), " elements"));
  });
  return mesh.with_order(std::min(mesh.order(), reference.degree + 1));
}

/// A patch's slots and its part of three or four vectors should fill about half of a core's L2 cache.
int max_patch_size(int nodes, int per_facet) {
  constexpr int bytes = 512 * 1024;
  return bytes / (8 * (6 * per_facet + 4 * nodes + 10));
}

std::array<std::vector<kernels::Patch>, 3> sort_into_phases(const SpaceData& space,
                                                            const std::vector<kernels::Patch>& patches) {
  std::vector<int> phase_of(patches.size());
  if (!space.connectivity.remote.empty())
    std::fill(phase_of.begin() + static_cast<std::ptrdiff_t>(phase_of.size() / 2), phase_of.end(), 2);
  const int patch_size = space.simd ? space.order.patch_size : space.blocking.lanes;
  for (const auto& remote : space.connectivity.remote)
    phase_of[space.order.positions[remote.facet / 3] / patch_size] = 1;
  std::array<std::vector<kernels::Patch>, 3> phases;
  for (std::size_t p = 0; p < patches.size(); ++p) phases.at(phase_of[p]).push_back(patches[p]);
  return phases;
}

std::vector<double> by_columns(std::initializer_list<DenseMatrix> matrices) {
  std::vector<double> values;
  for (const DenseMatrix& matrix : matrices)
    for (int j = 0; j < matrix.columns(); ++j)
      for (int i = 0; i < matrix.rows(); ++i) values.push_back(matrix(i, j));
  return values;
}

}  // namespace

SpaceData::SpaceData(const ExecutionSpace& exec, const Mesh& given, Family family, int degree,
                     const SpaceOptions& options)
    : mesh(fitting_mesh(given, reference_element(family, degree))),
      reference(reference_element(family, degree)),
      simd(on_host && options.layout == Layout::automatic),
      launcher(find_launcher(family, degree, simd)),
      blocking{launcher.lanes()},
      nodes(reference.node_count()),
      per_facet(degree + 1),
      elements(mesh.elements()),
      blocks((elements + blocking.lanes - 1) / blocking.lanes),
      modes(polynomial_count(mesh.order()) - 1),
      connectivity(mesh.data()),
      order(order_elements(mesh.data(), connectivity.across, blocking.lanes,
                           max_patch_size(nodes, per_facet))) {
  const Region region("sbpsat::Space");
  tables = upload(exec, "sbpsat::Space::tables", launcher.tables());
  element_at = upload(exec, "sbpsat::Space::elements", order.elements);
  position_of = upload(exec, "sbpsat::Space::positions", order.positions);
  build_mapping(exec);
  build_weights(exec);
  build_plan(exec);
  build_boundary(exec);
}

std::string SpaceData::describe_entry(int index) const {
  return mesh.data().describe(
      order.elements[index / (nodes * blocking.lanes) * blocking.lanes + index % blocking.lanes]);
}

void SpaceData::build_mapping(const ExecutionSpace& exec) {
  const MeshData& geometry = mesh.data();
  const int lanes = blocking.lanes;
  host_mapping_offsets.assign(1, 0);
  for (int block = 0; block < blocks; ++block) {
    const auto first = order.elements.begin() + block * lanes;
    const bool curved = std::any_of(first, first + std::min(lanes, elements - block * lanes),
                                    [&](int e) { return order.curved[e]; });
    host_mapping_offsets.push_back(host_mapping_offsets.back() + 2 * (curved ? modes + 1 : 3));
  }

  // The affine part comes from the corners, and the rest from what it leaves. That keeps the round-off
  // of the monomial basis in proportion to the curvature.
  const DenseMatrix to_monomials = lattice_to_monomials(geometry.order),
                    affine = lagrange(1, lattice(geometry.order));
  std::vector<double> values(static_cast<std::size_t>(host_mapping_offsets.back()) * lanes);
  std::vector<Point> bulge(modes + 1);
  for (int position = 0; position < elements; ++position) {
    const int e = order.elements[position];
    const auto add = [&](int m, Point mode) {
      const auto at = blocking.at_row(position, host_mapping_offsets[position / lanes] + 2 * m);
      values[at] += mode.x;
      values[at + lanes] += mode.y;
    };
    const Point origin = geometry.corner(e, 0);
    const std::array<Point, 3> sides{Point{}, geometry.corner(e, 1) - origin, geometry.corner(e, 2) - origin};
    add(0, origin + 0.5 * (sides[1] + sides[2]));
    add(1, 0.5 * sides[1]);
    add(2, 0.5 * sides[2]);
    if (!order.curved[e]) continue;
    for (int i = 0; i <= modes; ++i)
      bulge[i] = geometry.nodes_of(e)[i] - origin - combine(affine, i, sides.data(), 1);
    for (int m = 0; m <= modes; ++m) add(m, combine(to_monomials, m, bulge.data(), 0));
  }
  mapping = upload(exec, "sbpsat::Space::mapping", values);
  mapping_offsets = upload(exec, "sbpsat::Space::mapping_offsets", host_mapping_offsets);
  slopes = upload(exec, "sbpsat::Space::slopes",
                  by_columns({monomials(geometry.order, reference.nodes, Derivative::xi),
                              monomials(geometry.order, reference.nodes, Derivative::eta)}));

  node_map.positions_ = position_of;
  node_map.offsets_ = mapping_offsets;
  node_map.mapping_ = mapping;
  node_map.monomials_ =
      upload(exec, "sbpsat::Space::monomials", by_columns({monomials(geometry.order, reference.nodes)}));
  node_map.lanes_ = lanes;
  node_map.nodes_ = nodes;
  node_map.per_facet_ = per_facet;
}

void SpaceData::build_weights(const ExecutionSpace& exec) {
  const ConstVector unit = reference_weights =
      upload(exec, "sbpsat::Space::reference_weights", reference.weights);
  const Vector out = allocate<double>(exec, "sbpsat::Space::weights", size());
  const Metrics metrics(*this);
  for_each(
      "sbpsat::Space::weights", exec, elements, KOKKOS_LAMBDA(int position) {
        for (int i = 0; i < metrics.nodes; ++i)
          out(metrics.blocking.at(position, metrics.nodes, i)) = unit(i) * metrics.at(position, i).jacobian();
      });
  weights = out;
}

void SpaceData::build_plan(const ExecutionSpace& exec) {
  const int lanes = blocking.lanes, patch_blocks = simd ? order.patch_size / lanes : 1;
  std::vector<int> rims;
  std::vector<kernels::Patch> patches;
  slots.resize(blocks);
  for (int begin = 0; begin < blocks; begin += patch_blocks) {
    const int end = std::min(blocks, begin + patch_blocks);
    const int core = simd ? begin + (order.rim_sizes[patches.size()] + lanes - 1) / lanes : end;
    patches.push_back({begin, core, end});
    for (int block = begin; block < core; ++block) {
      slots[block] = static_cast<int>(rims.size());
      rims.push_back(block);
    }
  }
  for (int facet = 0; facet < 3 * elements; ++facet)
    if (connectivity.across[facet] == boundary_facet) boundary_facets.push_back({facet / 3, facet % 3});

  // Ghost 0 stays zero, for the padding. Then come the boundary's and the other ranks'.
  const int ghosts = static_cast<int>(1 + boundary_facets.size() + connectivity.remote.size());
  const int first_ghost_slot = static_cast<int>(rims.size()),
            shared_slots = first_ghost_slot + (ghosts + 3 * lanes - 1) / (3 * lanes);
  phases = sort_into_phases(*this, patches);
  workers = simd ? std::max(1, std::min(exec.concurrency(), static_cast<int>(patches.size()))) : 0;
  for (const auto& phase : phases)
    for (int worker = 0, count = static_cast<int>(phase.size()), p = 0; worker < workers; ++worker)
      for (; p < kernels::first_patch(count, workers, worker + 1); ++p)
        for (int block = phase[p].core; block < phase[p].end; ++block)
          slots[block] = shared_slots + worker * patch_blocks + block - phase[p].core;
  shared_size = shared_slots * slot_size();
  slots_size = (shared_slots + workers * patch_blocks) * slot_size();

  const auto entry = [&](int slot, int f, int lane) {
    return slot * slot_size() + f * per_facet * lanes + lane;
  };
  const auto ghost_entry = [&](int ghost) {
    return entry(first_ghost_slot + ghost / (3 * lanes), ghost / lanes % 3, ghost % lanes);
  };
  const auto own_entry = [&](int facet) {
    return entry(slots[order.positions[facet / 3] / lanes], facet % 3, order.positions[facet / 3] % lanes);
  };
  std::vector<int> table(static_cast<std::size_t>(blocks) * 3 * lanes, ghost_entry(0)), traces, boundary;
  const auto across = [&](int facet) -> int& {
    return table[blocking.at(order.positions[facet / 3], 3, facet % 3)];
  };
  for (int facet = 0; facet < 3 * elements; ++facet)
    if (connectivity.across[facet] >= 0) across(facet) = own_entry(connectivity.across[facet]);
  int ghost = 1;
  for (const auto& [element, f] : boundary_facets) {
    const int first = across(3 * element + f) = ghost_entry(ghost++);
    for (int k = 0; k < per_facet; ++k) {
      traces.push_back(own_entry(3 * element + f) + k * lanes);
      boundary.push_back(first + (per_facet - 1 - k) * lanes);
    }
  }
  for (const auto& [facet, rank] : connectivity.remote) {
    const int first = across(facet) = ghost_entry(ghost++);
    for (int k = 0; k < per_facet; ++k) halo.add(rank, own_entry(facet) + k * lanes, first + k * lanes);
  }
  rim_blocks = upload(exec, "sbpsat::Space::rim_blocks", rims);
  neighbours = upload(exec, "sbpsat::Space::neighbours", table);
  boundary_traces = upload(exec, "sbpsat::Space::boundary_traces", traces);
  boundary_ghosts = upload(exec, "sbpsat::Space::boundary_ghosts", boundary);
}

void SpaceData::build_boundary(const ExecutionSpace& exec) {
  const ElementGeometry geometry(mesh.data(), reference);
  std::vector<Point> points, normals;
  std::vector<double> lengths;
  for (const auto& [element, f] : boundary_facets)
    for (int k = f * per_facet; k < (f + 1) * per_facet; ++k) {
      const Point normal = geometry.weighted_normal(element, k);
      points.push_back(geometry.facet_point(element, k));
      lengths.push_back(length(normal));
      normals.push_back(1 / lengths.back() * normal);
    }
  boundary_points = upload(exec, "sbpsat::Space::boundary_points", points);
  boundary_normals = upload(exec, "sbpsat::Space::boundary_normals", normals);
  boundary_weights = upload(exec, "sbpsat::Space::boundary_weights", lengths);
}

}  // namespace sbpsat::detail
