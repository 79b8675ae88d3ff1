#include <sbpsat/communicator.hpp>
#include <sbpsat/error.hpp>

#include <climits>
#include <string>

namespace sbpsat {
namespace {

std::vector<int> byte_offsets(const std::vector<int>& counts) {
  std::vector<int> offsets{0};
  for (const int count : counts) {
    if (count < 0 || count > INT_MAX - offsets.back()) throw RunError("a message between ranks exceeds 2 GB");
    offsets.push_back(offsets.back() + count);
  }
  return offsets;
}

}  // namespace

struct Communicator::Handle {
  MPI_Comm ranks = MPI_COMM_NULL;

  explicit Handle(MPI_Comm original) { MPI_Comm_dup(original, &ranks); }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() {
    int finalized = 0;
    MPI_Finalized(&finalized);
    if (finalized == 0) MPI_Comm_free(&ranks);
  }
};

Communicator::Communicator(MPI_Comm ranks) {
  int initialized = 0;
  MPI_Initialized(&initialized);
  if (initialized == 0) throw InputError("call MPI_Init before making an sbpsat::Communicator");
  handle_ = std::make_shared<Handle>(ranks);
  MPI_Comm_rank(ranks, &rank_);
  MPI_Comm_size(ranks, &size_);
}

MPI_Comm Communicator::native() const { return handle_ ? handle_->ranks : MPI_COMM_SELF; }

void Communicator::sum(double* values, int count) const {
  if (size_ > 1) MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, native());
}

double Communicator::sum(double value) const {
  sum(&value, 1);
  return value;
}

double Communicator::max(double value) const {
  if (size_ > 1) MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, native());
  return value;
}

std::vector<Communicator::Bytes> Communicator::exchange(const std::vector<Bytes>& outgoing) const {
  std::vector<int> sent, received(size_);
  Bytes out;
  for (const Bytes& part : outgoing) {
    sent.push_back(static_cast<int>(part.size()));
    out.insert(out.end(), part.begin(), part.end());
  }
  MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, native());
  const auto from = byte_offsets(sent), to = byte_offsets(received);
  Bytes in(to.back());
  MPI_Alltoallv(out.data(), sent.data(), from.data(), MPI_BYTE, in.data(), received.data(), to.data(),
                MPI_BYTE, native());
  std::vector<Bytes> incoming(size_);
  for (int r = 0; r < size_; ++r) incoming[r].assign(in.begin() + to[r], in.begin() + to[r + 1]);
  return incoming;
}

Communicator::Bytes Communicator::gather(const Bytes& mine) const {
  const int count = static_cast<int>(mine.size());
  std::vector<int> counts(size_);
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, native());
  const auto offsets = byte_offsets(counts);
  Bytes all(offsets.back());
  MPI_Allgatherv(mine.data(), count, MPI_BYTE, all.data(), counts.data(), offsets.data(), MPI_BYTE, native());
  return all;
}

void Communicator::together(const std::function<void()>& work) const {
  if (size_ == 1) return work();
  std::string fault;  // a letter for the kind, then the message
  try {
    work();
  } catch (const InputError& error) {
    fault = std::string("I") + error.what();
  } catch (const std::exception& error) {
    fault = std::string("R") + error.what();
  }
  const int first = static_cast<int>(min(fault.empty() ? size_ : rank_));
  if (first == size_) return;
  const Bytes text = gather(rank_ == first ? Bytes(fault.begin(), fault.end()) : Bytes());
  const std::string message(text.begin() + 1, text.end());
  if (text[0] == 'I') throw InputError(message);
  throw RunError(message);
}

}  // namespace sbpsat
