// Runs the passes of kernels/tetrahedra/interface.hpp, by a Schedule.
#include "support/kokkos.hpp"
#include "tetrahedra/interface.hpp"
#include "traversal/schedule.hpp"
#include "traversal/slot_links.hpp"

namespace sbpsat::detail {
namespace {

std::vector<Schedule::Block> block_graph(const SpaceData& space) {
  std::vector<Schedule::Block> blocks(space.blocks);
  const auto block_of = [&](int facet) {
    return space.order.positions[space.cell.element_of(facet)] / space.blocking.lanes;
  };
  for (int block = 0; block < space.blocks; ++block) blocks[block].around = {block};
  for (int facet = 0; facet < space.cell.facets * space.elements; ++facet) {
    Schedule::Block& own = blocks[block_of(facet)];
    const int across = space.connectivity.across[facet];
    own.needs_message = own.needs_message || across == remote_facet;
    own.keeps_slot = own.keeps_slot || across == boundary_facet;
    if (across >= 0 && std::count(own.around.begin(), own.around.end(), block_of(across)) == 0)
      own.around.push_back(block_of(across));
  }
  return blocks;
}

class TetrahedronTraversal final : public Traversal {
 public:
  using Step = kernels::tetrahedra::Step;

  TetrahedronTraversal(const ExecutionSpace& exec, const SpaceData& space,
                       const std::vector<kernels::ElementClass>& classes)
      : kernels_(static_cast<const kernels::tetrahedra::Kernels&>(space.kernels)) {
    for (const kernels::ElementClass kind : classes) formats.push_back(1U << static_cast<unsigned>(kind));
    const Schedule schedule(block_graph(space),
                            space.is_for_cpu ? std::clamp(space.blocks / 4, 1, exec.concurrency()) : 0);
    traced_first_ = upload(exec, "sbpsat::Diffusion::traced_first", schedule.traced_first);
    unswept_ = upload(exec, "sbpsat::Diffusion::unswept", schedule.unswept);
    waiting_ = upload(exec, "sbpsat::Diffusion::waiting", schedule.waiting);
    finished_last_ = upload(exec, "sbpsat::Diffusion::finished_last", schedule.finished_last);
    for (const auto& sweep : schedule.sweeps) {
      auto& tasks = sweeps_.emplace_back();
      for (const auto& [block, pass] : sweep) tasks.push_back({block, static_cast<Step>(pass)});
    }

    const int size = SlotLinks::slot_size(space);
    std::vector<int> starts = schedule.slots;
    for (int& start : starts) start *= size;
    starts_ = upload(exec, "sbpsat::Diffusion::slot_starts", starts);
    links_ = SlotLinks(exec, space, starts, schedule.slot_count,
                       (schedule.slot_count + SlotLinks::ghost_slots(space)) * size, ghosts);
    const std::vector<std::uint8_t> by_facet = facet_turns(space.mesh.data(), space.connectivity);
    std::vector<std::uint8_t> blocked(links_.neighbours.size());
    for (int e = 0; e < space.elements; ++e)
      for (int f = 0; f < space.cell.facets; ++f)
        blocked[space.blocking.at(space.order.positions[e], space.cell.facets, f)] =
            by_facet[space.cell.facet_of(e, f)];
    turns_ = upload(exec, "sbpsat::Diffusion::turns", blocked);
  }

  void run(const ExecutionSpace& exec, kernels::Pass pass, const kernels::Update& update,
           bool /*keeps_boundary*/) override {
    double *traces = ghosts.values.data(), *phi = traces + ghosts.phi_offset;
    const kernels::tetrahedra::Job job{
        pass, {traces, starts_.data(), links_.neighbours.data(), turns_.data()}, update};
    kernels_.each_block(exec, job, Step::trace, traced_first_);
    links_.halo.start(exec, traces);
    kernels_.sweep(exec, job, sweeps_);
    kernels_.each_block(exec, job, Step::element, unswept_);
    links_.halo.finish(exec, traces, Halo::Arrival::replace);
    kernels_.each_block(exec, job, Step::element, waiting_);
    links_.halo.start(exec, phi);
    kernels_.each_block(exec, job, Step::finish, finished_last_);
    links_.halo.finish(exec, phi, Halo::Arrival::replace);
    kernels_.each_block(exec, job, Step::finish, waiting_);
  }

 private:
  const kernels::tetrahedra::Kernels& kernels_;
  Array<const int> traced_first_, unswept_, waiting_, finished_last_, starts_;
  Array<const std::uint8_t> turns_;
  std::vector<std::vector<kernels::tetrahedra::Task>> sweeps_;
  SlotLinks links_;
};

}  // namespace

std::unique_ptr<Traversal> make_tetrahedron_traversal(const ExecutionSpace& exec, const SpaceData& space,
                                                      const std::vector<kernels::ElementClass>& classes) {
  return std::make_unique<TetrahedronTraversal>(exec, space, classes);
}

}  // namespace sbpsat::detail
