// Gives each block and ghost its slot, and runs the passes of kernels/cpu/interface.hpp.
#include "cpu/interface.hpp"
#include "support/kokkos.hpp"
#include "traversal/slot_links.hpp"

namespace sbpsat::detail {
namespace {

class CpuTraversal final : public Traversal {
 public:
  CpuTraversal(const ExecutionSpace& exec, const SpaceData& space,
               const std::vector<kernels::ElementClass>& classes)
      : kernels_(static_cast<const kernels::cpu::Kernels&>(space.kernels)),
        lanes_(space.blocking.lanes),
        slot_size_(SlotLinks::slot_size(space)),
        starts_(space.blocks) {
    for (const kernels::ElementClass kind : classes) formats.push_back(1U << static_cast<unsigned>(kind));
    cut_patches(space);
    shared_size_ = (static_cast<int>(rims_.size()) + SlotLinks::ghost_slots(space)) * slot_size_;
    const int patch_count = (space.elements + space.order.patch_size - 1) / space.order.patch_size;
    workers_ = std::max(1, std::min(exec.concurrency(), patch_count));
    const int private_size = space.order.patch_size / lanes_ * slot_size_;
    for (const auto& patches : phases_)
      for (int worker = 0, i = 0; worker < workers_; ++worker)
        for (; i < kernels::cpu::first_patch(static_cast<int>(patches.size()), workers_, worker + 1); ++i)
          for (int block = patches[i].core; block < patches[i].end; ++block)
            starts_[block] = shared_size_ + worker * private_size + (block - patches[i].core) * slot_size_;
    links_ = SlotLinks(exec, space, starts_, static_cast<int>(rims_.size()),
                       shared_size_ + workers_ * private_size, ghosts);
  }

  void run(const ExecutionSpace& exec, kernels::Pass pass, const kernels::Update& update,
           bool /*keeps_boundary*/) override {
    double *traces = ghosts.values.data(), *phi = traces + ghosts.phi_offset;
    const kernels::cpu::Slots slots{traces, shared_size_, starts_.data(), links_.neighbours.data()};
    const auto patches = [&](int phase) {
      kernels_.patches(exec, pass, slots, update, {phases_[phase].data(), phases_[phase].size()}, workers_);
    };
    kernels_.trace_rims(exec, pass, slots, {rims_.data(), rims_.size()});
    links_.halo.start(exec, traces);
    patches(0);
    links_.halo.finish(exec, traces, Halo::Arrival::replace);
    patches(1);
    links_.halo.start(exec, phi);
    patches(2);
    links_.halo.finish(exec, phi, Halo::Arrival::replace);
    kernels_.finish_rims(exec, pass, slots, update, {rims_.data(), rims_.size()});
  }

 private:
  void cut_patches(const SpaceData& space) {
    const Ordering& order = space.order;
    std::vector<bool> needs_message(order.rim_sizes.size());
    for (const auto& remote : space.connectivity.remote)
      needs_message[order.positions[triangle.element_of(remote.facet)] / order.patch_size] = true;
    for (int patch = 0, begin = 0; begin < space.blocks; ++patch, begin += order.patch_size / lanes_) {
      const int core = begin + space.blocking.blocks(order.rim_sizes[patch]);
      phases_[phase_of(space, begin * lanes_, needs_message[patch])].push_back(
          {begin, core, std::min(space.blocks, begin + order.patch_size / lanes_)});
      for (int block = begin; block < core; ++block) {
        starts_[block] = static_cast<int>(rims_.size()) * slot_size_;
        rims_.push_back(block);
      }
    }
  }

  const kernels::cpu::Kernels& kernels_;
  int lanes_, slot_size_, shared_size_ = 0, workers_ = 1;
  std::array<std::vector<kernels::cpu::Patch>, phases> phases_;
  std::vector<int> rims_, starts_;
  SlotLinks links_;
};

}  // namespace

std::unique_ptr<Traversal> make_cpu_traversal(const ExecutionSpace& exec, const SpaceData& space,
                                              const std::vector<kernels::ElementClass>& classes) {
  return std::make_unique<CpuTraversal>(exec, space, classes);
}

}  // namespace sbpsat::detail
