#include "plan/schedule.hpp"

#include <algorithm>
#include <cstdint>
#include <utility>

namespace sbpsat::detail {

Schedule::Schedule(const std::vector<Block>& blocks, int threads, int batch) : slots(blocks.size(), -1) {
  const int count = static_cast<int>(blocks.size());
  std::vector<bool> is_finished(count);
  for (std::int64_t thread = 0; thread < threads; ++thread)
    sweep(blocks, static_cast<int>(count * thread / threads),
          static_cast<int>(count * (thread + 1) / threads), batch, is_finished);
  for (int block = 0; block < count; ++block)
    if (!is_finished[block]) (blocks[block].needs_message ? waiting : finished_last).push_back(block);
}

void Schedule::sweep(const std::vector<Block>& blocks, int first, int last, int batch,
                     std::vector<bool>& is_finished) {
  const auto is_own = [&](int block) { return block >= first && block < last; };
  std::vector<int> without_phi, unfinished, free_slots;  // the first two count the blocks around each
  for (int block = first; block < last; ++block) {
    const std::vector<int>& around = blocks[block].around;
    without_phi.push_back(static_cast<int>(around.size()));
    if (std::all_of(around.begin(), around.end(),
                    [&](int other) { return is_own(other) && !blocks[other].needs_message; }))
      continue;
    traced_first.push_back(block);
    slots[block] = slot_count++;
  }
  unfinished = without_phi;
  std::vector<Task>& tasks = sweeps.emplace_back();
  std::vector<int> ready;
  for (int start = first, end = 0; start < last; start = end) {
    end = std::min(last, (start / batch + 1) * batch);
    for (int block = start; block < end; ++block)
      for (const int other : blocks[block].around)
        if (is_own(other) && slots[other] < 0) slots[ready.emplace_back(other)] = 0;
    std::sort(ready.begin(), ready.end());
    for (const int block : std::exchange(ready, {})) {
      if (free_slots.empty()) free_slots.push_back(slot_count++);
      slots[block] = free_slots.back();
      free_slots.pop_back();
      tasks.push_back({block, 0});
    }
    for (int block = start; block < end; ++block) {
      if (blocks[block].needs_message) continue;
      tasks.push_back({block, 1});
      for (const int other : blocks[block].around)
        if (is_own(other) && --without_phi[other - first] == 0) ready.push_back(other);
    }
    std::sort(ready.begin(), ready.end());
    for (const int block : std::exchange(ready, {})) {
      tasks.push_back({block, 2});
      is_finished[block] = true;
      for (const int other : blocks[block].around)
        if (--unfinished[other - first] == 0 && !blocks[other].keeps_slot) free_slots.push_back(slots[other]);
    }
  }
}

}  // namespace sbpsat::detail
