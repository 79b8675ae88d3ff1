#include "parallel/halo.hpp"

#include <cstdlib>

#include "support/backend.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

bool mpi_reads_device_memory() {
  if (const char* setting = std::getenv("SBPSAT_GPU_AWARE_MPI")) return std::string(setting) == "1";
#if defined(KOKKOS_ENABLE_CUDA) && !defined(KOKKOS_ENABLE_IMPL_CUDA_MALLOC_ASYNC)  // on which MPI may crash
  if (Messages::may_be_in_cuda_memory()) return true;
#endif
  return on_host;
}

}  // namespace

Halo::Halo(const ExecutionSpace& exec, const Communicator& ranks, const HaloPattern& pattern)
    : peers_(pattern.peers), offsets_(pattern.offsets) {
  if (peers_.empty()) return;
  sent_ = upload(exec, "sbpsat::Halo::sent", pattern.sent);
  received_ = upload(exec, "sbpsat::Halo::received", pattern.received);
  outgoing_ = allocate<double>(exec, "sbpsat::Halo::outgoing", sent_.size());
  incoming_ = allocate<double>(exec, "sbpsat::Halo::incoming", sent_.size());
  if (!mpi_reads_device_memory()) staged_outgoing_ = staged_incoming_ = std::vector<double>(sent_.size());
  messages_ = Messages(ranks, pattern);
}

template <class Number>
void Halo::start(const ExecutionSpace& exec, const Number* array) {
  if (peers_.empty()) return;
  const int* sent = sent_.data();
  double* outgoing = outgoing_.data();
  for_each(
      "sbpsat::pack", exec, sent_.size(), KOKKOS_LAMBDA(int i) { outgoing[i] = array[sent[i]]; });
  const bool staged = !staged_outgoing_.empty();
  staged ? copy_to_host(exec, staged_outgoing_.data(), outgoing_) : wait_for(exec);
  messages_.post(staged ? staged_outgoing_.data() : outgoing,
                 staged ? staged_incoming_.data() : incoming_.data());
}

template <class Number>
void Halo::finish(const ExecutionSpace& exec, Number* array, Arrival arrival) {
  if (peers_.empty()) return;
  messages_.wait();
  if (!staged_incoming_.empty()) copy_from_host(exec, incoming_, staged_incoming_.data());
  // Several ranks may add to one entry, so they take turns.
  const bool adds = arrival == Arrival::add;
  const std::size_t stride = adds ? 1 : peers_.size();
  for (std::size_t peer = 0; peer < peers_.size(); peer += stride) {
    const int* received = received_.data() + offsets_[peer];
    const double* incoming = incoming_.data() + offsets_[peer];
    for_each(
        "sbpsat::unpack", exec, offsets_[peer + stride] - offsets_[peer], KOKKOS_LAMBDA(int i) {
          array[received[i]] = static_cast<Number>(adds ? array[received[i]] + incoming[i] : incoming[i]);
        });
  }
}

template void Halo::start(const ExecutionSpace&, const double*);
template void Halo::finish(const ExecutionSpace&, double*, Arrival);
template void Halo::start(const ExecutionSpace&, const float*);
template void Halo::finish(const ExecutionSpace&, float*, Arrival);

}  // namespace sbpsat::detail
