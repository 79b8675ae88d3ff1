// What the rest of the library knows of the kernels: plain arguments, and a table of launches.
#pragma once

#include <sbpsat/reference.hpp>
#include <sbpsat/views.hpp>

#include "support/terms.hpp"

namespace sbpsat::kernels {

enum class BlockClass : int { constant, variable, curved };

/// Where a block's data start, in rows.
struct Block {
  BlockClass kind;
  int slot;  ///< see Pass::slots
  int mapping;
  int tensor;
  bool uniform_mass;  ///< M is a multiple of Ĥ in each element
};

/// Blocks that one CPU thread takes through all three passes while they are in its cache. Those before
/// `core` are its rim: they touch another patch or the boundary, so their first and last pass run apart.
struct Patch {
  int begin, core, end;
};

/// Each worker takes a run of a launch's patches, and has slots of its own for their cores.
inline int first_patch(int patches, int workers, int worker) {
  return static_cast<int>(std::int64_t{patches} * worker / workers);
}

/// The numbers of the SAT on each facet (element.hpp).
struct SatRows {
  /// Three rows for each block.
  struct PerFacet {
    const double* values = nullptr;
    int stride = 0;  ///< in rows; 0 if all blocks share theirs
  };
  PerFacet s, minus_t, p, omega;
  double c = 0;
  const double* tau = nullptr;  ///< τ B / B̂
  const int* tau_offsets =
      nullptr;  ///< a block has no rows of it, or one for each facet, or for each facet node
};

/// Which part of the coupling to apply. The two halves give the diagonal blocks of K for all elements at
/// once.
enum class Coupling : int {
  full,
  own,       ///< as if the neighbours' traces and φ were zero
  reflected  ///< only the φ that an element's own traces cause in its neighbours
};

/// What all three passes read.
struct Pass {
  const void* tables = nullptr;
  const Block* blocks = nullptr;
  const double* mapping = nullptr;
  int modes = 0;
  const double* tensors = nullptr;
  SatRows sat;
  Coupling coupling = Coupling::full;
  /// A slot has a block's traces, its φ, then its volume term. Rim blocks and ghosts have the shared
  /// slots, which come first; then each worker has enough for the core of one patch.
  double* slots = nullptr;
  int shared_size = 0;
  const int* neighbours = nullptr;  ///< [block][facet][lane]: where the trace across the facet starts
  const double* u = nullptr;
};

/// What the last pass does with r = K u - (boundary data):
///   out = alpha S (r + (reaction + shift M) u - rhs) + terms,
/// where S is the identity, `scale`, or L⁻ᵀL⁻¹. `out` may be u, or any of the terms.
struct Update {
  double* out = nullptr;
  double alpha = 1;
  const double* reaction = nullptr;
  double shift = 0;
  const double* mass = nullptr;
  const double* rhs = nullptr;
  const double* scale = nullptr;
  const double* element_scale =
      nullptr;  ///< if `scale` is M⁻¹: Ĥ M⁻¹, read in its place where that is uniform
  const float* factor = nullptr;  ///< L⁻¹ of each element, its lower triangle by rows
  detail::Terms terms;
};

/// An operation on each element alone.
struct Part {
  enum class Kind : int { gradient, extrapolate, extrapolate_transpose, block_solve };
  Kind kind = Kind::gradient;
  const void* tables = nullptr;
  const double* in = nullptr;
  double* out = nullptr;
  double* out_y = nullptr;
  const double* mapping = nullptr;
  const int* mapping_offsets = nullptr;
  const double* weights = nullptr;
  const float* factor = nullptr;
  double alpha = 1;
};

/// The kernels of one family, degree and layout. None allocates or fences.
class Launcher {
 public:
  Launcher() = default;
  Launcher(const Launcher&) = delete;
  Launcher& operator=(const Launcher&) = delete;
  virtual ~Launcher() = default;

  virtual int lanes() const = 0;
  /// The tables for Pass::tables. The first call also fills constant memory.
  virtual std::vector<double> tables() const = 0;
  virtual void trace(const ExecutionSpace& exec, const Pass& pass, const int* blocks, int count) const = 0;
  /// The second pass; in the SIMD layout, the first and last too for the cores. In the device layout a
  /// patch is one block, and all are of class `kind`.
  virtual void elements(const ExecutionSpace& exec, const Pass& pass, const Update& update,
                        const Patch* patches, int count, BlockClass kind, int workers) const = 0;
  virtual void finish(const ExecutionSpace& exec, const Pass& pass, const Update& update, const int* blocks,
                      int count) const = 0;
  virtual void part(const ExecutionSpace& exec, const Part& part, int blocks) const = 0;
};

/// One source file for each family and degree defines this.
template <Family F, int P>
const Launcher& launcher(bool simd);

}  // namespace sbpsat::kernels
