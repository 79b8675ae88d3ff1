#pragma once

#include <sbpsat/config.hpp>

// A build with MPI always shows it to its users. Of sbpsat's own sources, only those that call MPI see it.
#if defined(SBPSAT_ENABLE_MPI) && (!defined(SBPSAT_OWN_SOURCE) || defined(SBPSAT_CALLS_MPI))
#define SBPSAT_SHOWS_MPI
#include <mpi.h>
#endif

#include <cstring>
#include <functional>
#include <memory>
#include <type_traits>
#include <vector>

namespace sbpsat {

/// The ranks that share a mesh. Every function but rank() and size() is collective.
class Communicator {
 public:
  /// This process alone. It needs no MPI_Init.
  Communicator() = default;
#ifdef SBPSAT_SHOWS_MPI
  /// Works on a duplicate of `ranks`. The caller owns MPI_Init and MPI_Finalize.
  explicit Communicator(MPI_Comm ranks);
  MPI_Comm native() const;
#endif

  int rank() const { return rank_; }
  int size() const { return size_; }

  double sum(double value) const;
  double max(double value) const;
  double min(double value) const { return -max(-value); }
  /// Replaces each of `count` values by its sum over the ranks.
  void sum(double* values, int count) const;

  /// Sends `outgoing[r]` to rank r, and returns what each rank sent here.
  template <class T>
  std::vector<std::vector<T>> all_to_all(const std::vector<std::vector<T>>& outgoing) const {
    static_assert(std::is_trivially_copyable_v<T>);
    if (size_ == 1) return outgoing;
    std::vector<Bytes> packed;
    packed.reserve(outgoing.size());
    for (const auto& part : outgoing) packed.push_back(convert<char>(part));
    std::vector<std::vector<T>> incoming;
    for (const auto& part : exchange(packed)) incoming.push_back(convert<T>(part));
    return incoming;
  }

  /// Joins the lists of all ranks, in the order of the ranks.
  template <class T>
  std::vector<T> all_gather(const std::vector<T>& mine) const {
    static_assert(std::is_trivially_copyable_v<T>);
    return size_ == 1 ? mine : convert<T>(gather(convert<char>(mine)));
  }

  /// Runs `work`, which must not be collective. If it throws on any rank, then every rank throws the
  /// error of the lowest such rank, so that none is left waiting.
  void together(const std::function<void()>& work) const;
  /// The same, and then the sum of what `work` gives. Without a fault it is one collective call.
  double sum_together(const std::function<double()>& work) const;

 private:
  using Bytes = std::vector<char>;
  template <class To, class From>
  static std::vector<To> convert(const std::vector<From>& from) {
    std::vector<To> to(from.size() * sizeof(From) / sizeof(To));
    if (!to.empty()) std::memcpy(static_cast<void*>(to.data()), from.data(), to.size() * sizeof(To));
    return to;
  }
  std::vector<Bytes> exchange(const std::vector<Bytes>& outgoing) const;
  Bytes gather(const Bytes& mine) const;

  struct Handle;
  std::shared_ptr<const Handle> handle_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace sbpsat
