#pragma once

#include "parallel/halo.hpp"
#include "space/space_data.hpp"

namespace sbpsat::detail {

/// Runs one kind of kernels over a space, with the messages between ranks.
class Traversal {
 public:
  /// A ghost stands for the neighbour that a facet lacks on this rank. It has a trace and a φ, in the facets'
  /// basis and as a neighbour would see them.
  struct Ghosts {
    Vector values;
    Array<const int> own, across;  ///< for each boundary facet, where its trace starts, and its ghost's
    int stride = 1;                ///< between the entries of a trace
    int phi_offset = 0;
  };

  Traversal() = default;
  Traversal(const Traversal&) = delete;
  Traversal& operator=(const Traversal&) = delete;
  virtual ~Traversal() = default;

  /// With `keeps_boundary`, the boundary facets' own traces and φ are in `ghosts` afterwards.
  virtual void run(const ExecutionSpace& exec, kernels::Pass pass, const kernels::Update& update,
                   bool keeps_boundary) = 0;

  Ghosts ghosts;
  /// For each block, a bit for each class as which it is read.
  std::vector<unsigned> formats;
};

/// `classes` has each block's own.
std::unique_ptr<Traversal> make_cpu_traversal(const ExecutionSpace& exec, const SpaceData& space,
                                              const std::vector<kernels::ElementClass>& classes);
std::unique_ptr<Traversal> make_gpu_traversal(const ExecutionSpace& exec, const SpaceData& space,
                                              const std::vector<kernels::ElementClass>& classes,
                                              bool is_wide);

std::unique_ptr<Traversal> make_tetrahedron_traversal(const ExecutionSpace& exec, const SpaceData& space,
                                                      const std::vector<kernels::ElementClass>& classes);

/// Patches that need no message, then those that do, and then the rest of the first kind while φ travels.
inline constexpr int phases = 3;
inline int phase_of(const SpaceData& space, int first_position, bool needs_message) {
  return needs_message ? 1 : space.connectivity.remote.empty() || 2 * first_position < space.elements ? 0 : 2;
}

}  // namespace sbpsat::detail
