#pragma once

#include <sbpsat/communicator.hpp>
#include <sbpsat/views.hpp>

#include "parallel/messages.hpp"

namespace sbpsat::detail {

/// Exchanges entries with the neighbouring ranks. With no neighbours it does nothing, and does not fence.
class Halo {
 public:
  enum class Arrival { replace, add };

  Halo() = default;
  Halo(const ExecutionSpace& exec, const Communicator& ranks, const HaloPattern& pattern);

  bool has_peers() const { return !peers_.empty(); }
  /// Messages are in double precision for either number.
  template <class Number>
  void start(const ExecutionSpace& exec, const Number* array);
  template <class Number>
  void finish(const ExecutionSpace& exec, Number* array, Arrival arrival);
  void exchange(const ExecutionSpace& exec, double* array, Arrival arrival) {
    start(exec, array);
    finish(exec, array, arrival);
  }

 private:
  std::vector<int> peers_, offsets_;
  Array<const int> sent_, received_;
  Vector outgoing_, incoming_;
  std::vector<double> staged_outgoing_, staged_incoming_;  // empty if MPI can read the device's memory
  Messages messages_;
};

}  // namespace sbpsat::detail
