// Several sums in one pass over the entries of vectors, which the same pass may update.
#pragma once

#include "support/kokkos.hpp"

namespace sbpsat::detail {

template <int Count, class Body>
struct Summing {
  /// A CPU thread keeps its sums in registers for this many entries.
  static constexpr int run = on_host ? 512 : 1;
  using value_type = double[];
  const int value_count = Count;
  int size;
  Body body;

  KOKKOS_FUNCTION void operator()(int item, double* totals) const {
    double sums[Count] = {};
    const Body own = body;
    const int first = item * run, count = size - first < run ? size - first : run;
    for (int i = first; i < first + count; ++i) own(i, sums);
    for (int k = 0; k < Count; ++k) totals[k] += sums[k];
  }
};

/// Calls `body(i, sums)` for each i, and queues the totals for `results`: a View of Count, on the host or the
/// device.
template <int Count, class Body, class Results>
void queue_sums(const std::string& label, const ExecutionSpace& exec, std::size_t size, const Body& body,
                const Results& results) {
  using Functor = Summing<Count, Body>;
  Kokkos::parallel_reduce(label,
                          light(Range(exec, 0, static_cast<int>((size + Functor::run - 1) / Functor::run))),
                          Functor{Count, static_cast<int>(size), body}, results);
}

/// The same, with a wait for the totals.
template <int Count, class Body>
std::array<double, Count> sums_of(const std::string& label, const ExecutionSpace& exec, std::size_t size,
                                  const Body& body) {
  std::array<double, Count> totals{};
  queue_sums<Count>(label, exec, size, body, HostArray<double>(totals.data(), Count));
  wait_for(exec);
  return totals;
}

}  // namespace sbpsat::detail
