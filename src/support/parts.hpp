#pragma once

#include <sbpsat/views.hpp>

namespace sbpsat::detail {

/// One field of a vector that has several of this size.
template <class T>
Span<T> part_of(Span<T> all, std::size_t size, int field) {
  return {all.data() + field * size, size};
}

}  // namespace sbpsat::detail
