#pragma once

#include <vector>

namespace sbpsat::detail {

/// Which entries of an array go to each rank, and where that rank's arrive.
struct HaloPattern {
  std::vector<int> peers;
  std::vector<int> offsets{0};
  std::vector<int> sent, received;

  /// Entries must come grouped by rank, in the same order on both sides.
  void add(int rank, int from, int to) {
    if (peers.empty() || peers.back() != rank) {
      peers.push_back(rank);
      offsets.push_back(offsets.back());
    }
    ++offsets.back();
    sent.push_back(from);
    received.push_back(to);
  }
};

}  // namespace sbpsat::detail
