#pragma once

#include <sbpsat/communicator.hpp>

#include "parallel/halo_pattern.hpp"

namespace sbpsat::detail {

/// A message to and from each peer of a pattern. Copies share the messages that are under way.
class Messages {
 public:
  Messages() = default;
  Messages(const Communicator& ranks, const HaloPattern& pattern);

  /// Whether MPI is known to take pointers to the memory of cudaMalloc.
  static bool may_be_in_cuda_memory();

  /// Both arrays are divided by the pattern's offsets, and must be left alone until `wait` returns.
  void post(const double* outgoing, double* incoming);
  void wait();

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace sbpsat::detail
