#pragma once

#include "operator/operator.hpp"

namespace sbpsat::detail {

/// A block-diagonal matrix whose blocks are banded, with its Cholesky factorization. A block is a run of
/// *members*: elements, or single nodes. One thread takes each block.
class Bands {
 public:
  /// Its rows of the factor span the members from `first` to itself.
  struct Member {
    int position;  ///< in the vectors
    int first;
    std::int64_t offset;
  };

  /// The lower triangle in a kernel. A row counts the nodes of all members.
  struct Rows {
    ElementNodes nodes;
    const Member* members;
    double* values;

    KOKKOS_FUNCTION int begin(int row) const {
      return members[row / nodes.per_element].first * nodes.per_element;
    }
    /// Indexed by column, from begin(row) to the diagonal, which holds a reciprocal once it is factored.
    KOKKOS_FUNCTION std::int64_t origin(int row) const {
      const int member = row / nodes.per_element, width = (member + 1) * nodes.per_element - begin(row);
      return members[member].offset + row % nodes.per_element * width - begin(row);
    }
    KOKKOS_FUNCTION std::ptrdiff_t entry(int member, int node) const {
      return nodes.first(members[member].position) + node * nodes.stride;
    }
  };

  /// `starts` has each block's first member, and then their number. There are `size` entries, which are zero.
  Bands(const ExecutionSpace& exec, ElementNodes nodes, const std::vector<Member>& members,
        const std::vector<int>& starts, std::int64_t size);

  /// Fill these, and then call factorize().
  Rows rows() const { return {nodes_, members_.data(), factors_.data()}; }
  const Vector& entries() const { return factors_; }
  void factorize(const ExecutionSpace& exec) const;

  /// z = block⁻¹ r on each block, where z may be r. Other entries of z stay.
  void solve(const ExecutionSpace& exec, Input r, Output z) const;

 private:
  ElementNodes nodes_;
  Array<const Member> members_;
  Array<const int> starts_;
  Vector factors_;
};

/// A block's items in breadth-first order from one end, which keeps its band narrow. `neighbours(item,
/// visit)` calls `visit` with each neighbour in the block.
template <class Neighbours>
std::vector<int> banded_order(int any, const Neighbours& neighbours) {
  const auto walk = [&](int start) {
    std::vector<int> order{start};
    for (std::size_t i = 0; i < order.size(); ++i)
      neighbours(int{order[i]}, [&](int next) {
        if (std::find(order.begin(), order.end(), next) == order.end()) order.push_back(next);
      });
    return order;
  };
  return walk(walk(any).back());
}

}  // namespace sbpsat::detail
