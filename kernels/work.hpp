// The work of one launch: which elements go through which of the passes in element/passes.hpp. A plan makes
// these lists once.
#pragma once

#include <variant>
#include <vector>

#include "arguments.hpp"
#include "reference/simplex.hpp"
#include "support/backend.hpp"

namespace sbpsat::kernels {

/// An apply is the first three, or `single`, which does their work at once. `solve` only multiplies by a
/// smoother's blocks.
enum class Pass : std::uint8_t { trace, element, finish, solve, single };

/// For a CPU: each thread works through a list of tasks, which are ordered so that slots stay in its cache.
struct Sweep {
  struct Task {
    int block;
    Pass pass;
  };
  std::vector<std::vector<Task>> threads;
  int batch = 0;  ///< about how many blocks go through one pass before the next pass starts
};

/// For tetrahedra on a GPU: one pass over some elements, each of which gathers its neighbours' u. Only those
/// that send another rank their traces need a pass for them.
struct GatheringPass {
  Pass pass;
  int count;
  Array<const int> elements;  ///< positions; empty for all
};

/// What lies across a facet in a gathering pass. The neighbour's facet and the orientation in which it meets
/// this one make its *turn*, which is one of the 24 orders of its corners.
struct Link {
  static constexpr int orientations = detail::tetrahedron.facet_orientations,
                       turns = detail::tetrahedron.facets * orientations, stored = 32;
  std::uint8_t code;

  /// `is_stored`: the neighbour leaves its φ in a slot, and wants this side's in one.
  static Link to_element(int facet, int orientation, bool is_stored) {
    return {static_cast<std::uint8_t>(orientations * facet + orientation + (is_stored ? stored : 0))};
  }
  static Link to_ghost(int orientation) { return {static_cast<std::uint8_t>(turns + orientation)}; }

  SBPSAT_INLINE int turn() const { return code % stored; }
  SBPSAT_INLINE int facet() const { return turn() / orientations; }
  SBPSAT_INLINE int orientation() const { return turn() % orientations; }
  SBPSAT_INLINE bool is_ghost() const { return turn() >= turns; }
  SBPSAT_INLINE bool is_stored() const { return code >= stored; }
};

/// For triangles on a GPU: all passes in one kernel, in which a team takes a *patch*, with a thread for each
/// element. The patch's neighbours, its *fringe*, get threads too, which compute their traces and φ again. So
/// both stay in scratch memory, and only the vectors and the coefficients move.
struct FusedPasses {
  /// A whole patch has three blocks of its own elements, and on almost any mesh one more holds its fringe.
  static constexpr int threads = 4 * detail::device_lanes, max_patch_size = 3 * detail::device_lanes;
  /// A facet's values have a *column* in scratch memory: one for each facet of each thread, and the extras.
  static constexpr int max_extras = 3 * detail::device_lanes,
                       columns = detail::triangle.facets * threads + max_extras;
  /// The columns that so many threads use at once are side by side, each in another bank.
  static constexpr int banks = detail::scratch_banks;

  struct Patch {
    int first;           ///< the position of its first element
    int fringe, extras;  ///< where its entries start in those lists
    std::uint16_t owners, threads, extra_count;
  };
  /// For each facet of a thread's element, 16 bits: its own column's bank, and the column across.
  using Links = std::uint64_t;
  static constexpr int link_bits = 16;
  static_assert(columns * banks <= 1 << link_bits);
  /// A facet across which no thread is: a ghost, or for a wide SAT a facet of the fringe's neighbours.
  struct Extra {
    int source;  ///< the ghost's number; or -1 less the facet's number, by position
    std::int16_t column;
    std::int16_t owner_column;  ///< the one that faces it, if that is of the patch's own element; or -1
  };

  ElementClass kind;
  /// Another rank needs the traces of the facets towards it first, and then their φ, so a launch may stop
  /// early.
  Pass last;
  Array<const Patch> patches;
  Array<const Links> links;  ///< [patch][thread]
  Array<const int> fringe;   ///< positions
  Array<const Extra> extras;
};

using Work = std::variant<Sweep, GatheringPass, FusedPasses>;

}  // namespace sbpsat::kernels
