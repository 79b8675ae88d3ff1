#pragma once

#include <sbpsat/communicator.hpp>
#include <sbpsat/views.hpp>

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

/// Exchanges entries with the neighbouring ranks. With no neighbours it does nothing, and does not fence.
class Halo {
 public:
  enum class Arrival { replace, add };

  Halo() = default;
  Halo(const ExecutionSpace& exec, Communicator ranks, const HaloPattern& pattern);

  void start(const ExecutionSpace& exec, const double* array);
  void finish(const ExecutionSpace& exec, double* array, Arrival arrival);
  void exchange(const ExecutionSpace& exec, double* array, Arrival arrival) {
    start(exec, array);
    finish(exec, array, arrival);
  }

 private:
  Communicator ranks_;
  std::vector<int> peers_, offsets_;
  Array<const int> sent_, received_;
  Vector outgoing_, incoming_;
  std::vector<double> staged_outgoing_, staged_incoming_;  // empty if MPI can read the device's memory
#ifdef SBPSAT_ENABLE_MPI
  std::vector<MPI_Request> requests_;
#endif
};

}  // namespace sbpsat::detail
