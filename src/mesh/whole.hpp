// A partitioned mesh, and values over it, whole on every rank. Both are collective.
#pragma once

#include <sbpsat/mesh.hpp>

#include <algorithm>

namespace sbpsat::detail {

/// From `width` values for each of this rank's elements, to those of all elements by their global numbers.
template <class T>
std::vector<T> in_global_order(const Mesh& mesh, const std::vector<T>& own, std::size_t width = 1) {
  const Communicator& ranks = mesh.communicator();
  if (ranks.size() == 1) return own;
  std::vector<GlobalIndex> numbers(mesh.elements());
  for (int e = 0; e < mesh.elements(); ++e) numbers[e] = mesh.global_number(e);
  numbers = ranks.all_gather(numbers);
  const std::vector<T> all = ranks.all_gather(own);
  std::vector<T> ordered(all.size());
  for (std::size_t i = 0; i < numbers.size() && !all.empty(); ++i)
    std::copy_n(&all[i * width], width, &ordered[numbers[i] * width]);
  return ordered;
}

/// A mesh of one rank.
Mesh whole_mesh(const Mesh& mesh);

}  // namespace sbpsat::detail
