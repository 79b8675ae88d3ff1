// The work of one launch: which elements go through which of the passes in element/passes.hpp. A plan makes
// these lists once.
#pragma once

#include <variant>
#include <vector>

#include "arguments.hpp"
#include "reference/simplex.hpp"
#include "support/backend.hpp"

namespace sbpsat::kernels {

/// An apply is the first three. The last only multiplies by a smoother's blocks.
enum class Pass : std::uint8_t { trace, element, finish, solve };

/// For a CPU: each thread works through a list of tasks, which are ordered so that slots stay in its cache.
struct Sweep {
  struct Task {
    int block;
    Pass pass;
  };
  std::vector<std::vector<Task>> threads;
  int batch = 0;  ///< about how many blocks go through one pass before the next pass starts
};

/// For tetrahedra on a GPU: one pass over some blocks at once.
struct WholePass {
  Pass pass;
  Array<const int> blocks;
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

using Work = std::variant<Sweep, WholePass, FusedPasses>;

}  // namespace sbpsat::kernels
