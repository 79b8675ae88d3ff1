// Short forms of Kokkos calls, always on the caller's instance, and what differs between versions of Kokkos.
#pragma once

#include <sbpsat/views.hpp>

#include <string>
#include <vector>

#include "support/backend.hpp"

namespace sbpsat::detail {

template <class Policy>
auto light(const Policy& policy) {
  return Kokkos::Experimental::require(policy, Kokkos::Experimental::WorkItemProperty::HintLightWeight);
}

template <class Body>
void for_each(const std::string& label, const ExecutionSpace& exec, std::size_t count, const Body& body) {
  if (count > 0) Kokkos::parallel_for(label, light(Range(exec, 0, static_cast<int>(count))), body);
}

/// A kernel that states its `threads`, `scratch_bytes` and `resident_teams`. With the hint, Kokkos passes it
/// as an argument. Through constant memory, the host would wait.
template <class Kernel>
void for_teams(const std::string& label, const ExecutionSpace& exec, std::size_t count,
               const Kernel& kernel) {
  if (count == 0) return;
  Kokkos::TeamPolicy<ExecutionSpace, TeamBounds<Kernel::threads, Kernel::resident_teams>> policy(
      exec, static_cast<int>(count), Kernel::threads);
  Kokkos::parallel_for(label, light(policy.set_scratch_size(0, Kokkos::PerTeam(Kernel::scratch_bytes))),
                       kernel);
}

inline const double* data_or_null(Input vector) { return vector.empty() ? nullptr : vector.data(); }

/// Zeroed, on the instance.
template <class T>
Array<T> allocate(const ExecutionSpace& exec, const std::string& label, std::size_t size) {
  return Array<T>(Kokkos::view_alloc(exec, label), size);
}

template <class T>
using HostArray = Kokkos::View<T*, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;

inline void wait_for(const ExecutionSpace& exec) {
#if KOKKOS_VERSION >= 30500
  exec.fence("sbpsat::wait");
#else
  exec.fence();
#endif
}

/// Calls `call(exec)`. Kokkos Kernels before 4.2 takes no instance, so there `call()` runs on the default
/// one, in order.
template <class Call>
void on_instance(const ExecutionSpace& exec, const Call& call) {
#if KOKKOS_VERSION >= 40200
  call(exec);
#else
  const bool is_ordered = is_default_instance(exec);
  if (!is_ordered) wait_for(exec);
  call();
  if (!is_ordered) wait_for(ExecutionSpace());
#endif
}

/// Waits for the copy, so `values` may go.
template <class T>
void copy_from_host(const ExecutionSpace& exec, const Array<T>& array, const T* values) {
  if (array.size() > 0) Kokkos::deep_copy(exec, array, HostArray<const T>(values, array.size()));
  wait_for(exec);
}

template <class T>
Array<T> upload(const ExecutionSpace& exec, const std::string& label, const std::vector<T>& values) {
  Array<T> array(Kokkos::view_alloc(exec, label, Kokkos::WithoutInitializing), values.size());
  copy_from_host(exec, array, values.data());
  return array;
}

template <class T>
void copy_to_host(const ExecutionSpace& exec, std::remove_const_t<T>* values, const Array<T>& array) {
  if (array.size() > 0)
    Kokkos::deep_copy(exec, HostArray<std::remove_const_t<T>>(values, array.size()), array);
  wait_for(exec);
}

template <class T>
std::vector<std::remove_const_t<T>> download(const ExecutionSpace& exec, const Array<T>& array) {
  std::vector<std::remove_const_t<T>> values(array.size());
  copy_to_host(exec, values.data(), array);
  return values;
}

/// A named region for profilers.
class Region {
 public:
  explicit Region(const std::string& label) { Kokkos::Profiling::pushRegion(label); }
  Region(const Region&) = delete;
  Region& operator=(const Region&) = delete;
  ~Region() { Kokkos::Profiling::popRegion(); }
};

#if KOKKOS_VERSION >= 30700
namespace math = ::Kokkos;
#else
namespace math = ::Kokkos::Experimental;
#endif

}  // namespace sbpsat::detail
