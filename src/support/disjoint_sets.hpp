#pragma once

#include <sbpsat/types.hpp>

#include <algorithm>
#include <unordered_map>
#include <utility>

namespace sbpsat::detail {

/// Classes of numbers, each named by its least member. A number that was never joined is its own class.
class DisjointSets {
 public:
  GlobalIndex find(GlobalIndex member) {
    GlobalIndex root = member;
    for (auto up = parents_.find(root); up != parents_.end(); up = parents_.find(root)) root = up->second;
    while (member != root) member = std::exchange(parents_[member], root);
    return root;
  }

  void join(GlobalIndex a, GlobalIndex b) {
    a = find(a);
    b = find(b);
    if (a != b) parents_[std::max(a, b)] = std::min(a, b);
  }

 private:
  std::unordered_map<GlobalIndex, GlobalIndex> parents_;
};

}  // namespace sbpsat::detail
