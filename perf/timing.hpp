#pragma once

#include <sbpsat/views.hpp>

#include <algorithm>
#include <functional>
#include <vector>

namespace sbpsat::perf {

/// Seconds for one call of each task. They take turns, so that all see the same machine, and each gets its
/// best batch of several.
inline std::vector<double> best_seconds(const std::vector<std::function<void()>>& tasks,
                                        double seconds_each) {
  constexpr int rounds = 25;
  std::vector<double> best(tasks.size(), HUGE_VAL);
  for (int round = 0; round < rounds; ++round)
    for (std::size_t i = 0; i < tasks.size(); ++i) {
      if (round >= 5 && round * best[i] > 2 * seconds_each) continue;  // a long task gets fewer turns
      const int calls = round == 0 ? 1 : std::max(1, static_cast<int>(seconds_each / rounds / best[i]));
      Kokkos::fence();
      const Kokkos::Timer timer;
      for (int call = 0; call < calls; ++call) tasks[i]();
      Kokkos::fence();
      best[i] = std::min(best[i], timer.seconds() / calls);
    }
  return best;
}

}  // namespace sbpsat::perf
