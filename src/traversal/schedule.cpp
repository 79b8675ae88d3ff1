#include "traversal/schedule.hpp"

#include <algorithm>
#include <cstdint>

namespace sbpsat::detail {

Schedule::Schedule(const std::vector<Block>& blocks, int workers) : slots(blocks.size(), -1) {
  const int count = static_cast<int>(blocks.size());
  std::vector<bool> is_finished(count);
  for (std::int64_t worker = 0; worker < workers; ++worker)
    sweep(blocks, static_cast<int>(count * worker / workers),
          static_cast<int>(count * (worker + 1) / workers), is_finished);
  for (int block = 0; block < count; ++block) {
    if (workers == 0) {
      traced_first.push_back(block);
      slots[block] = slot_count++;
      if (!blocks[block].needs_message) unswept.push_back(block);
    }
    if (!is_finished[block]) (blocks[block].needs_message ? waiting : finished_last).push_back(block);
  }
}

void Schedule::sweep(const std::vector<Block>& blocks, int first, int last, std::vector<bool>& is_finished) {
  const auto is_own = [&](int block) { return block >= first && block < last; };
  std::vector<int> without_phi, unfinished, free_slots;  // the first two count the blocks around each
  for (int block = first; block < last; ++block) {
    const std::vector<int>& around = blocks[block].around;
    without_phi.push_back(static_cast<int>(around.size()));
    if (!blocks[block].needs_message && std::all_of(around.begin(), around.end(), is_own)) continue;
    traced_first.push_back(block);
    slots[block] = slot_count++;
  }
  unfinished = without_phi;
  std::vector<Task>& tasks = sweeps.emplace_back();
  const auto finish = [&](int block) {
    tasks.push_back({block, 2});
    is_finished[block] = true;
    for (const int other : blocks[block].around)
      if (--unfinished[other - first] == 0 && !blocks[other].keeps_slot) free_slots.push_back(slots[other]);
  };
  const auto trace = [&](int block) {
    if (free_slots.empty()) free_slots.push_back(slot_count++);
    slots[block] = free_slots.back();
    free_slots.pop_back();
    tasks.push_back({block, 0});
  };
  constexpr int batch = 16;  // runs of one pass keep its code in the cache, and its branches predictable
  for (int start = first; start < last; start += batch) {
    const int end = std::min(last, start + batch);
    for (int block = start; block < end; ++block)
      for (const int other : blocks[block].around)
        if (is_own(other) && slots[other] < 0) trace(other);
    for (int block = start; block < end; ++block)
      if (!blocks[block].needs_message) tasks.push_back({block, 1});
    for (int block = start; block < end; ++block)
      for (const int other : blocks[block].around)
        if (!blocks[block].needs_message && is_own(other) && --without_phi[other - first] == 0) finish(other);
  }
}

}  // namespace sbpsat::detail
