// The communicator of a build without MPI: always one rank, which has no peers.
#include <sbpsat/communicator.hpp>

#include "parallel/messages.hpp"

namespace sbpsat {

double Communicator::sum(double value) const { return value; }
double Communicator::max(double value) const { return value; }
void Communicator::sum(double* /*values*/, int /*count*/) const {}
void Communicator::together(const std::function<void()>& work) const { work(); }
std::vector<Communicator::Bytes> Communicator::exchange(const std::vector<Bytes>& outgoing) const {
  return outgoing;
}
Communicator::Bytes Communicator::gather(const Bytes& mine) const { return mine; }

detail::Messages::Messages(const Communicator& /*ranks*/, const HaloPattern& /*pattern*/) {}
bool detail::Messages::may_be_in_cuda_memory() { return false; }
void detail::Messages::post(const double* /*outgoing*/, double* /*incoming*/) {}
void detail::Messages::wait() {}

}  // namespace sbpsat
