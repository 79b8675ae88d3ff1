// All that depends on the vendor of the GPU. Elsewhere a backend is just a Kokkos execution space.
#pragma once

#include <sbpsat/views.hpp>

#include "support/message.hpp"

#define SBPSAT_INLINE KOKKOS_FORCEINLINE_FUNCTION

#if defined(__CUDA_ARCH__) || defined(__clang__)
#define SBPSAT_UNROLL _Pragma("unroll")
#define SBPSAT_ROLLED _Pragma("unroll 1")
#elif defined(__GNUC__) && !defined(__CUDACC__)
#define SBPSAT_UNROLL _Pragma("GCC unroll 64")
#define SBPSAT_ROLLED _Pragma("GCC unroll 1")
#else
#define SBPSAT_UNROLL
#define SBPSAT_ROLLED
#endif

/// For a lambda in a kernel: arrays stay in registers only if it is inlined.
#ifdef __CUDACC__
#define SBPSAT_INLINED
#else
#define SBPSAT_INLINED __attribute__((always_inline))
#endif

namespace sbpsat::detail {

inline constexpr bool on_host = Kokkos::SpaceAccessibility<ExecutionSpace, Kokkos::HostSpace>::accessible;

/// The threads that run in step: the elements of one block in the device layout.
#ifdef KOKKOS_ENABLE_HIP
inline constexpr int warp_width = 64;
#else
inline constexpr int warp_width = 32;
#endif

/// CUDA has 64 KB of constant memory for each source file, and Kokkos reserves half.
inline constexpr int constant_memory_bytes = 32 * 1024;

#ifdef KOKKOS_ENABLE_CUDA
template <class Table>
__constant__ Table constant_copy;
#endif

/// Copies a table to constant memory, the first time only. Backends without any do nothing.
template <class Table>
void upload_constant([[maybe_unused]] const Table& table) {
#ifdef KOKKOS_ENABLE_CUDA
  static const cudaError_t status = [&] {
    const cudaError_t copied = cudaMemcpyToSymbol(constant_copy<Table>, &table, sizeof(Table));
    return copied == cudaSuccess ? cudaDeviceSynchronize() : copied;
  }();
  if (status != cudaSuccess) give_up("cannot fill constant memory: ", cudaGetErrorString(status));
#endif
}

/// The uploaded copy of a table where there is one, or else the table itself.
template <class Table>
SBPSAT_INLINE const Table& constant([[maybe_unused]] const Table& table) {
#ifdef __CUDA_ARCH__
  return constant_copy<Table>;
#else
  return table;
#endif
}

inline int count_devices() {
#ifdef KOKKOS_ENABLE_CUDA
  int count = 0;
  return cudaGetDeviceCount(&count) == cudaSuccess ? count : 0;
#else
  return -1;
#endif
}

/// Whether work on `exec` is already in order with work on the default instance.
inline bool is_default_instance([[maybe_unused]] const ExecutionSpace& exec) {
#ifdef KOKKOS_ENABLE_CUDA
  return exec.cuda_stream() == ExecutionSpace().cuda_stream();
#else
  return on_host;
#endif
}

}  // namespace sbpsat::detail
