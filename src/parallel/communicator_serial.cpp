// The communicator of a build without MPI: always one rank.
#include <sbpsat/communicator.hpp>

namespace sbpsat {

double Communicator::sum(double value) const { return value; }
double Communicator::max(double value) const { return value; }
void Communicator::sum(double* /*values*/, int /*count*/) const {}
void Communicator::together(const std::function<void()>& work) const { work(); }
std::vector<Communicator::Bytes> Communicator::exchange(const std::vector<Bytes>& outgoing) const {
  return outgoing;
}
Communicator::Bytes Communicator::gather(const Bytes& mine) const { return mine; }

}  // namespace sbpsat
