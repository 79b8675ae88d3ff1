#pragma once

#include "parallel/halo.hpp"
#include "space/space_data.hpp"

namespace sbpsat::detail {

/// How an apply goes over a space: its launches, its messages, and where each facet's values are. It holds no
/// coefficient and never changes, so operators whose blocks have the same classes share it.
struct Plan {
  /// Ranks send each other the traces, and then φ. Work that needs neither hides the wait.
  enum Phase { before_traces, during_traces, before_phi, during_phi, after_phi, phase_count };

  std::vector<kernels::ElementClass> classes;  ///< of each block
  std::vector<unsigned> formats;               ///< for each block, a bit for each class as which it is read
  std::array<std::vector<kernels::Work>, phase_count> phases;
  HaloPattern messages;  ///< of the traces; φ is `phi_offset` further on

  // As in kernels::Slots.
  std::size_t value_count = 0;
  Array<const int> starts, neighbours;
  Array<const std::uint8_t> orientations;
  int first_slot = 0;
  /// Otherwise a kernel writes the output while it still reads the neighbours' u.
  bool works_in_place = true;

  /// A *ghost* stands for the neighbour that a facet lacks on this rank. It has a trace and a φ, in the
  /// facets' basis and as a neighbour would see them. These say, for each boundary facet, where its own trace
  /// starts among the values, and its ghost's.
  Array<const int> boundary_traces, ghost_traces;
  int stride = 1;  ///< between the entries of a trace
  int phi_offset = 0;

  bool is_for_wide_sat;  ///< which reaches the neighbours of neighbours

  Plan(const ExecutionSpace& exec, const SpaceData& space, std::vector<kernels::ElementClass> block_classes,
       bool is_wide);
  /// One that another operator on the space has, or else a new one. Collective.
  static std::shared_ptr<const Plan> shared(const ExecutionSpace& exec, const SpaceData& space,
                                            std::vector<kernels::ElementClass> block_classes, bool is_wide);

 private:
  void plan_slots(const ExecutionSpace& exec, const SpaceData& space);
  void plan_fused(const ExecutionSpace& exec, const SpaceData& space, bool is_wide);
  void plan_gathering(const ExecutionSpace& exec, const SpaceData& space, bool is_wide);
  /// For a GPU: the boundary's facets and then those towards other ranks, at the start of the values. Each
  /// has the ghost's trace and φ, and then its own.
  void lay_out_ghosts(const ExecutionSpace& exec, const SpaceData& space);
};

/// The memory that applies by one plan write to, so they must not overlap.
template <class Number>
class Workspace {
 public:
  Workspace(const ExecutionSpace& exec, const SpaceData& space, const kernels::Launcher<Number>& launcher,
            std::shared_ptr<const Plan> shared);

  /// It gives the job its slots.
  void run(const ExecutionSpace& exec, kernels::Job<Number> job);

  const std::shared_ptr<const Plan> plan;
  const Array<Number> values;  ///< of the slots and the ghosts

 private:
  const kernels::Launcher<Number>& launcher_;
  Array<Number> copy_;  // of an input that is also the output, unless the plan works in place
  Halo halo_;
};

}  // namespace sbpsat::detail
