// The plan of a CPU's sweeps, whose passes meet in slots.
#include "plan/plan.hpp"
#include "plan/schedule.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

using kernels::Pass;
using kernels::Sweep;

std::vector<Schedule::Block> block_graph(const SpaceData& space) {
  std::vector<Schedule::Block> blocks(space.blocks);
  for (int position = 0; position < space.elements; ++position) {
    const int block = position / space.blocking.lanes;
    Schedule::Block& own = blocks[block];
    if (own.around.empty()) own.around = {block};
    for (int f = 0; f < space.cell.facets; ++f) {
      const int across = space.connectivity.across[space.cell.facet_of(space.order.elements[position], f)];
      own.needs_message = own.needs_message || across == remote_facet;
      own.keeps_slot = own.keeps_slot || across == boundary_facet;
      if (across < 0) continue;
      const int other = space.order.positions[space.cell.element_of(across)] / space.blocking.lanes;
      if (std::count(own.around.begin(), own.around.end(), other) == 0) own.around.push_back(other);
    }
  }
  return blocks;
}

/// The same share of each thread's tasks.
Sweep share_of(const Schedule& schedule, double from, double to, int batch) {
  Sweep sweep{{}, batch};
  for (const auto& all : schedule.sweeps) {
    auto& tasks = sweep.threads.emplace_back();
    const auto count = static_cast<double>(all.size());
    for (auto i = static_cast<std::size_t>(from * count); i < static_cast<std::size_t>(to * count); ++i)
      tasks.push_back({all[i].block, static_cast<Pass>(all[i].pass)});
  }
  return sweep;
}

}  // namespace

void Plan::plan_slots(const ExecutionSpace& exec, const SpaceData& space) {
  const Simplex cell = space.cell;
  const int lanes = stride = space.blocking.lanes;
  for (int block = 0; block < space.blocks; ++block)
    formats[block] = 1U << static_cast<unsigned>(classes[block]);

  // Runs of one pass keep its code in the cache, and its branches predictable. Triangles have their patches.
  const int batch = cell.is_triangle() ? space.order.patch_size / lanes : 16,
            threads = std::clamp(space.blocks / 4, 1, exec.concurrency());
  const Schedule schedule(block_graph(space), threads, batch);
  const auto add = [&](Phase phase, Pass pass, const std::vector<int>& blocks) {
    if (blocks.empty()) return;
    Sweep sweep{std::vector<std::vector<Sweep::Task>>(threads), batch};
    for (std::size_t i = 0; i < blocks.size(); ++i)
      sweep.threads[i * threads / blocks.size()].push_back({blocks[i], pass});
    phases[phase].emplace_back(sweep);
  };
  add(before_traces, Pass::trace, schedule.traced_first);
  const double first_share = space.connectivity.remote.empty() ? 1 : 0.5;
  phases[during_traces].emplace_back(share_of(schedule, 0, first_share, batch));
  add(before_phi, Pass::element, schedule.waiting);
  if (first_share < 1) phases[during_phi].emplace_back(share_of(schedule, first_share, 1, batch));
  add(during_phi, Pass::finish, schedule.finished_last);
  add(after_phi, Pass::finish, schedule.waiting);

  // Ghosts have slots after the blocks'. The first stays zero, for the padding.
  phi_offset = cell.facets * space.per_facet * lanes;
  const int slot_size = 2 * phi_offset + space.nodes * lanes;
  const auto entry = [&](int slot, int f, int lane) {
    return slot * slot_size + f * space.per_facet * lanes + lane;
  };
  const auto own_entry = [&](int facet) {
    const int position = space.order.positions[cell.element_of(facet)];
    return entry(schedule.slots[position / lanes], cell.side_of(facet), position % lanes);
  };
  auto next_ghost = [&, count = 0]() mutable {
    const int row = count / lanes, slot = schedule.slot_count + cell.element_of(row);
    value_count = static_cast<std::size_t>(slot + 1) * slot_size;
    return entry(slot, cell.side_of(row), count++ % lanes);
  };
  const auto link = [&](int facet) {
    return space.blocking.at(space.order.positions[cell.element_of(facet)], cell.facets, cell.side_of(facet));
  };
  std::vector<int> across(static_cast<std::size_t>(space.blocks) * cell.facets * lanes, next_ghost()), own,
      ghosts;
  for (int facet = 0; facet < cell.facets * space.elements; ++facet)
    if (space.connectivity.across[facet] >= 0)
      across[link(facet)] = own_entry(space.connectivity.across[facet]);
  for (const auto& [element, f] : space.boundary.facets) {
    own.push_back(own_entry(cell.facet_of(element, f)));
    ghosts.push_back(across[link(cell.facet_of(element, f))] = next_ghost());
  }
  for (const auto& [facet, rank] : space.connectivity.remote) {
    const int ghost = across[link(facet)] = next_ghost();
    for (int k = 0; k < space.per_facet; ++k)
      messages.add(rank, own_entry(facet) + k * lanes, ghost + k * lanes);
  }
  std::vector<int> firsts = schedule.slots;
  for (int& first : firsts) first *= slot_size;
  starts = upload(exec, "sbpsat::Diffusion::slot_starts", firsts);
  neighbours = upload(exec, "sbpsat::Diffusion::neighbours", across);
  boundary_traces = upload(exec, "sbpsat::Diffusion::boundary_slots", own);
  ghost_traces = upload(exec, "sbpsat::Diffusion::ghost_slots", ghosts);
  if (cell.is_triangle()) return;
  const std::vector<std::uint8_t> by_facet = facet_orientations(space.mesh.data(), space.connectivity);
  std::vector<std::uint8_t> blocked(across.size());
  for (int facet = 0; facet < cell.facets * space.elements; ++facet) blocked[link(facet)] = by_facet[facet];
  orientations = upload(exec, "sbpsat::Diffusion::orientations", blocked);
}

}  // namespace sbpsat::detail
