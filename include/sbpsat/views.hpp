#pragma once

#include <sbpsat/types.hpp>

#include <Kokkos_Core.hpp>
#include <type_traits>

namespace sbpsat {

/// The library is compiled for Kokkos's default execution space. Every call takes an instance of it first.
using ExecutionSpace = Kokkos::DefaultExecutionSpace;
using MemorySpace = ExecutionSpace::memory_space;
using Scalar = double;

template <class T>
using Array = Kokkos::View<T*, MemorySpace>;
using Vector = Array<Scalar>;
using ConstVector = Array<const Scalar>;
using SingleVector = Array<float>;  ///< of the same size and order as a Vector
using TensorField = Array<Tensor>;
using TensorField3 = Array<Tensor3>;

/// A View as an argument: any contiguous View of rank 1, managed or not. It does not keep the View alive.
template <class T>
class Span {
 public:
  /// No data, where a function allows that.
  Span() = default;

  template <class Data, class... Properties>
  Span(const Kokkos::View<Data, Properties...>& view)
      : size_(view.extent(0)) {  // NOLINT(google-explicit-constructor)
    using View = Kokkos::View<Data, Properties...>;
    static_assert(static_cast<int>(View::traits::rank) == 1,
                  "sbpsat: pass a View of rank 1, as Space::vector() makes. Space::from_elements() converts "
                  "an (element, node) View.");
    static_assert(std::is_same_v<typename View::non_const_value_type, std::remove_const_t<T>>,
                  "sbpsat: pass a View of double; for a diffusivity, a View of sbpsat::Tensor.");
    static_assert(std::is_const_v<T> || !std::is_const_v<typename View::value_type>,
                  "sbpsat: this argument is written to, so pass a View that is not const.");
    static_assert(!std::is_same_v<typename View::array_layout, Kokkos::LayoutStride>,
                  "sbpsat: pass a contiguous View, not one with LayoutStride.");
    static_assert(Kokkos::SpaceAccessibility<ExecutionSpace, typename View::memory_space>::accessible,
                  "sbpsat: pass a View in memory that Kokkos::DefaultExecutionSpace can reach.");
    if constexpr (std::is_convertible_v<typename View::pointer_type, T*>) data_ = view.data();
  }

  template <class Other, std::enable_if_t<std::is_same_v<const Other, T>, int> = 0>
  Span(Span<Other> other)
      : data_(other.data()), size_(other.size()) {}  // NOLINT(google-explicit-constructor)

  /// Memory that the execution space can reach.
  Span(T* data, std::size_t size) : data_(data), size_(size) {}

  T* data() const { return data_; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  /// An unmanaged View of the same memory.
  Array<T> view() const { return Array<T>(data_, size_); }

 private:
  T* data_ = nullptr;
  std::size_t size_ = 0;
};

using Input = Span<const Scalar>;
using Output = Span<Scalar>;

/// How many GPUs this process can see, or -1 if the backend has none or does not say. It may be called
/// before Kokkos::initialize, to give each rank its own.
int device_count();

namespace detail {
using Range = Kokkos::RangePolicy<ExecutionSpace, Kokkos::IndexType<int>>;

/// Throws InputError unless `size` is `expected`.
void require_size(std::size_t size, std::size_t expected, const char* argument);
}  // namespace detail

}  // namespace sbpsat
