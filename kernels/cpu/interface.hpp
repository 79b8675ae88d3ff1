// A CPU's traversal: three passes, through which a thread takes one patch at a time while it is in the cache.
//   trace    R u on every facet
//   element  reads the neighbours' traces; writes this side's φ, and the volume term
//   finish   adds Rᵀ (φ - the neighbour's φ), and does the update
#pragma once

#include "../interface.hpp"

namespace sbpsat::kernels::cpu {

/// A run of blocks. Those before `core` are its rim: they touch another patch or the boundary, so their first
/// and last pass run apart.
struct Patch {
  int begin, core, end;
};

/// Each worker takes a run of a launch's patches.
inline int first_patch(int patches, int workers, int worker) {
  return static_cast<int>(std::int64_t{patches} * worker / workers);
}

/// A slot has a block's traces, its φ, and then its unknowns or its volume term. Rim blocks and ghosts have
/// the shared slots, which come first; then each worker has enough for the core of one patch.
struct Slots {
  double* values = nullptr;
  int shared_size = 0;
  const int* starts = nullptr;      ///< of each block's slot
  const int* neighbours = nullptr;  ///< [block][facet][lane]: where the trace across the facet starts
};

class Kernels : public kernels::Kernels {
 public:
  virtual void trace_rims(const ExecutionSpace& exec, const Pass& pass, const Slots& slots,
                          Span<const int> blocks) const = 0;
  /// The second pass, and for the cores the first and the last too.
  virtual void patches(const ExecutionSpace& exec, const Pass& pass, const Slots& slots, const Update& update,
                       Span<const Patch> patches, int workers) const = 0;
  virtual void finish_rims(const ExecutionSpace& exec, const Pass& pass, const Slots& slots,
                           const Update& update, Span<const int> blocks) const = 0;
};

/// One source file for each family and degree defines this, in a build for a CPU.
template <Family F, int P>
const Kernels& kernels_for();

}  // namespace sbpsat::kernels::cpu
