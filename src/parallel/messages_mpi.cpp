#include "parallel/messages.hpp"

#ifdef OPEN_MPI
#include <mpi-ext.h>
#endif

namespace sbpsat::detail {

struct Messages::State {
  Communicator ranks;
  std::vector<int> peers, offsets;
  std::vector<MPI_Request> requests;
};

Messages::Messages(const Communicator& ranks, const HaloPattern& pattern)
    : state_(std::make_shared<State>(State{ranks, pattern.peers, pattern.offsets,
                                           std::vector<MPI_Request>(2 * pattern.peers.size())})) {}

// Before version 5, Open MPI answers how it was built, and not whether that works here.
bool Messages::may_be_in_cuda_memory() {
#if defined(MPIX_CUDA_AWARE_SUPPORT) && MPIX_CUDA_AWARE_SUPPORT && OMPI_MAJOR_VERSION >= 5
  return MPIX_Query_cuda_support() == 1;
#else
  return false;
#endif
}

void Messages::post(const double* outgoing, double* incoming) {
  auto& [ranks, peers, offsets, requests] = *state_;
  for (std::size_t i = 0; i < peers.size(); ++i) {
    const int first = offsets[i], count = offsets[i + 1] - first;
    MPI_Irecv(incoming + first, count, MPI_DOUBLE, peers[i], 0, ranks.native(), &requests[2 * i]);
    MPI_Isend(outgoing + first, count, MPI_DOUBLE, peers[i], 0, ranks.native(), &requests[2 * i + 1]);
  }
}

void Messages::wait() {
  MPI_Waitall(static_cast<int>(state_->requests.size()), state_->requests.data(), MPI_STATUSES_IGNORE);
}

}  // namespace sbpsat::detail
