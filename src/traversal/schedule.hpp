#pragma once

#include <vector>

namespace sbpsat::detail {

/// When each block goes through each of the three passes, and which slot it has meanwhile.
///
/// A worker sweeps over a run of blocks. It traces a block when a neighbour first needs that, and finishes it
/// when its last neighbour has φ. A slot is used again once nobody reads it, so most are still in the cache.
struct Schedule {
  struct Block {
    std::vector<int> around;  ///< the blocks that it touches, itself among them
    bool needs_message = false;
    bool keeps_slot = false;  ///< to be read after the apply
  };
  struct Task {
    int block, pass;
  };

  std::vector<int> traced_first;          ///< those that another worker or rank reads
  std::vector<std::vector<Task>> sweeps;  ///< for each worker
  std::vector<int> unswept;               ///< with no workers, the second pass of those that need no message
  std::vector<int> waiting;               ///< those that need one, whose last two passes follow it
  std::vector<int> finished_last;         ///< the others that the sweeps leave unfinished
  std::vector<int> slots;
  int slot_count = 0;

  /// With no workers, each pass takes all blocks at once.
  Schedule(const std::vector<Block>& blocks, int workers);

 private:
  void sweep(const std::vector<Block>& blocks, int first, int last, std::vector<bool>& is_finished);
};

}  // namespace sbpsat::detail
