// A GPU's traversal: one kernel, in which a team takes a patch, with a thread for each element.
//
// The patch's neighbours, its *halo*, get threads too, which compute their traces and φ again. So both stay
// in the team's scratch memory, and only the vectors and the coefficients move.
#pragma once

#include <cstdlib>

#include "../interface.hpp"
#include "support/backend.hpp"

namespace sbpsat::kernels::gpu {

/// A whole patch has three blocks of its own elements, and on almost any mesh one more holds its halo.
inline constexpr int team_threads = 4 * detail::device_lanes, max_patch_size = 3 * detail::device_lanes;
/// A facet's values have a slot in scratch memory: one for each facet of each thread, and then the extras.
inline constexpr int max_extras = 3 * detail::device_lanes,
                     slots = facets_per_element * team_threads + max_extras;
/// The slots that so many threads use at once are in a row, each in another bank.
inline constexpr int banks = detail::scratch_banks;

/// SBPSAT_GPU_PATCH may name a smaller size, for tuning.
inline int patch_size() {
  const char* setting = std::getenv("SBPSAT_GPU_PATCH");
  const long size = setting == nullptr ? max_patch_size : std::strtol(setting, nullptr, 10);
  if (size < 1 || size > max_patch_size || size % detail::device_lanes != 0)
    detail::refuse("SBPSAT_GPU_PATCH must be a multiple of ", detail::device_lanes, " up to ",
                   max_patch_size);
  return static_cast<int>(size);
}

struct Patch {
  int first;         ///< the position of its first element
  int halo, extras;  ///< where its entries start in those lists
  std::uint16_t owners, threads, extra_count;
};

/// For each facet of a thread's element, 16 bits: its own slot's place in the row, and the slot across.
using Links = std::uint64_t;
inline constexpr int link_bits = 16;
static_assert(slots * banks <= 1 << link_bits);

/// A facet across which no thread is: a ghost, or for a wide SAT a facet of the halo's neighbours.
struct Extra {
  int source;  ///< the ghost's number; or -1 less the facet's number, by position
  std::int16_t slot;
  std::int16_t owner_slot;  ///< the slot that faces it, if that is of the patch's own element; or -1
};

/// How far a launch goes. Another rank needs the traces of the facets towards it first, and then their φ.
enum class Stage : int { traces, phi, whole };

struct Plan {
  const Patch* patches = nullptr;
  int count = 0;
  const Links* links = nullptr;  ///< [patch][thread]
  const int* halo = nullptr;     ///< positions
  const Extra* extras = nullptr;
  /// For each ghost: its trace and φ, and then those of the facet that it faces, if `exports` asks for them.
  double* ghosts = nullptr;
  bool exports = false;
  Stage stage = Stage::whole;
};

class Kernels : public kernels::Kernels {
 public:
  /// Update::out must not be Pass::u, which other teams read.
  virtual void patches(const ExecutionSpace& exec, const Pass& pass, const Plan& plan, const Update& update,
                       ElementClass kind) const = 0;
};

/// One source file for each family and degree defines this.
template <Family F, int P>
const Kernels& kernels_for();

}  // namespace sbpsat::kernels::gpu
