#pragma once

#include <sbpsat/views.hpp>

#include <climits>

#include "support/message.hpp"

namespace sbpsat::detail {

/// Index arithmetic for arrays stored [block][row][lane], by an element's position in the Ordering.
struct Blocking {
  int lanes = 1;
  KOKKOS_FUNCTION std::ptrdiff_t at(int position, int rows, int row) const {
    return (std::ptrdiff_t{position / lanes} * rows + row) * lanes + position % lanes;
  }
  /// For blocks that differ in size: `row` counts from the start of the array.
  KOKKOS_FUNCTION std::ptrdiff_t at_row(int position, int row) const {
    return std::ptrdiff_t{row} * lanes + position % lanes;
  }
  int blocks(int elements) const { return (elements + lanes - 1) / lanes; }
};

/// The kernels' offsets have 32 bits. Throws InputError for one that needs more.
template <class Integer>
int checked_index(Integer index) {
  if (index > INT_MAX) refuse("the mesh has too many elements a rank for this operator: use more ranks");
  return static_cast<int>(index);
}

}  // namespace sbpsat::detail
