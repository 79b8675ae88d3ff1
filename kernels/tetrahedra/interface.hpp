// The kernels of tetrahedra, whose three passes meet in slots, on a CPU and on a GPU.
//   trace    R u on every facet
//   element  reads the neighbours' traces; writes this side's φ, and the volume term
//   finish   adds Rᵀ (φ - the neighbour's φ), and does the update
#pragma once

#include "../interface.hpp"

namespace sbpsat::kernels::tetrahedra {

enum class Step : std::uint8_t { trace, element, finish, solve };

/// A slot has a block's traces and its φ, at each facet's points, and then its volume term.
struct Slots {
  double* values = nullptr;
  const int* starts = nullptr;          ///< of each block's slot
  const int* neighbours = nullptr;      ///< [block][facet][lane]: where the trace across the facet starts
  const std::uint8_t* turns = nullptr;  ///< likewise: how it lies
};

struct Job {
  Pass pass;
  Slots slots;
  Update update;
};

/// Whether SIMD lanes take a block through bernstein.hpp.
template <class Shape>
bool takes_bernstein(const Pass& pass, int block) {
  return Shape::is_polynomial && pass.blocks[block].kind == ElementClass::constant && pass.sat.c == 0;
}

struct Task {
  int block;
  Step step;
};

/// Of the parts, these have the block solve alone.
class Kernels : public kernels::Kernels {
 public:
  /// One pass over some blocks, at once.
  virtual void each_block(const ExecutionSpace& exec, const Job& job, Step step,
                          Span<const int> blocks) const = 0;
  /// On a CPU: each list of tasks in its order, with a thread for each list.
  virtual void sweep(const ExecutionSpace& exec, const Job& job,
                     const std::vector<std::vector<Task>>& lists) const = 0;
};

/// With SIMD lanes, in a build for a CPU; and in the device's layout.
const Kernels& cpu_kernels(Family family, int degree);
template <Family F>
const Kernels& gpu_kernels(int degree);

}  // namespace sbpsat::kernels::tetrahedra
