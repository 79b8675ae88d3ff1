#pragma once

#include <vector>

namespace sbpsat::detail {

/// When each block goes through each of the three passes, and which slot it has meanwhile.
///
/// A thread sweeps over a run of blocks. It traces a block when a neighbour first needs that, and finishes it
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

  std::vector<int>
      traced_first;  ///< those that another thread or rank reads, or that a message will wait for
  std::vector<std::vector<Task>> sweeps;  ///< for each thread
  std::vector<int> waiting;               ///< those that need a message, whose last two passes follow it
  std::vector<int> finished_last;         ///< the others that the sweeps leave unfinished
  std::vector<int> slots;
  int slot_count = 0;

  /// A sweep takes the second pass for a batch of blocks at a time.
  Schedule(const std::vector<Block>& blocks, int threads, int batch);

 private:
  void sweep(const std::vector<Block>& blocks, int first, int last, int batch,
             std::vector<bool>& is_finished);
};

}  // namespace sbpsat::detail
