// All that depends on the vendor of the GPU. Elsewhere a backend is just a Kokkos execution space.
#pragma once

#include <sbpsat/views.hpp>

#include <mutex>
#include <set>

#include "support/message.hpp"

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

/// For a function and a lambda in a kernel: arrays stay in registers only if those are inlined. Without
/// optimization that would only make the build slow.
#if defined(__CUDACC__)
#define SBPSAT_INLINE KOKKOS_FORCEINLINE_FUNCTION
#define SBPSAT_INLINED
#elif defined(__OPTIMIZE__)
#define SBPSAT_INLINE KOKKOS_FORCEINLINE_FUNCTION
#define SBPSAT_INLINED __attribute__((always_inline))
#else
#define SBPSAT_INLINE KOKKOS_INLINE_FUNCTION
#define SBPSAT_INLINED
#endif

namespace sbpsat::detail {

inline constexpr bool on_host = Kokkos::SpaceAccessibility<ExecutionSpace, Kokkos::HostSpace>::accessible;

/// A warp of NVIDIA's, and half of one of AMD's, whose scratch memory could not hold patches of whole ones. A
/// block of the device layout has so many triangles.
inline constexpr int device_lanes = 32;
/// The doubles that scratch memory serves at once.
inline constexpr int scratch_banks = 16;

/// Launch bounds that leave the registers for so many teams on a multiprocessor. They are stated as those of
/// one team that many times as large. Asked for several, Kokkos would refuse to launch on a card whose shared
/// memory holds fewer; this way each card runs as many as fit. HIP would count wavefronts, and spill.
template <int Threads, int Teams>
#ifdef KOKKOS_ENABLE_CUDA
using TeamBounds = Kokkos::LaunchBounds<Threads * Teams, 1>;
#else
using TeamBounds = Kokkos::LaunchBounds<Threads, 1>;
#endif
/// The same for a range. With a least count of blocks, ptxas loads ahead up to the last register, and a large
/// kernel spills. With none, it spills a small one to fit more warps.
template <int Threads, int Blocks, bool IsSmall>
#ifdef KOKKOS_ENABLE_CUDA
using RangeBounds = Kokkos::LaunchBounds<Threads * Blocks, IsSmall ? 1 : 0>;
#else
using RangeBounds = Kokkos::LaunchBounds<Threads, 1>;
#endif

template <class Number, class Team>
SBPSAT_INLINE Number* team_scratch(const Team& team, int bytes) {
  auto* scratch = static_cast<Number*>(team.team_scratch(0).get_shmem(bytes, 0));
#ifdef __CUDA_ARCH__
  __builtin_assume(__isShared(scratch));
#endif
  return scratch;
}

/// The last call of a team's functor. Kokkos loops over the league, though it gives each team a block of its
/// own, and the compiler would hoist constants out of that loop into a hundred registers.
template <class Team>
SBPSAT_INLINE void end_team([[maybe_unused]] const Team& team) {
#ifdef __CUDA_ARCH__
  if (static_cast<int>(gridDim.x) < team.league_size()) asm volatile("trap;");
  asm volatile("exit;");
#endif
}

/// Likewise for the functor of a range of so many threads.
SBPSAT_INLINE void end_thread([[maybe_unused]] int threads) {
#ifdef __CUDA_ARCH__
  if (gridDim.x * blockDim.y < static_cast<unsigned>(threads)) asm volatile("trap;");
  asm volatile("exit;");
#endif
}

/// No load moves across it. Between long products the compiler would load so far ahead that it has to spill.
/// All threads of a warp must reach it.
SBPSAT_INLINE void hold_loads() {
#ifdef __CUDA_ARCH__
  __syncwarp();
#endif
}

/// Whether the threads of a warp can read each other's registers.
#if defined(KOKKOS_ENABLE_CUDA) || defined(KOKKOS_ENABLE_HIP)
inline constexpr bool has_shuffles = true;
#else
inline constexpr bool has_shuffles = false;
#endif
/// The value that thread `source` gives, of this thread's group of `size`.
template <class T>
SBPSAT_INLINE T shuffle(T value, [[maybe_unused]] int source, [[maybe_unused]] int size) {
#if defined(__CUDA_ARCH__)
  return __shfl_sync(~0U, value, source, size);
#elif defined(__HIP_DEVICE_COMPILE__)
  return __shfl(value, source, size);
#else
  return value;
#endif
}

/// The tensor cores have a product in double precision from sm_80 on.
template <class Number>
inline constexpr bool has_tensor_product =
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ >= 800
    std::is_same_v<Number, double>;
#else
    false;
#endif
/// C += A B over a warp, for an 8 × 4 matrix A and a 4 × 8 matrix B. Thread 4i + j has A(i, j), B(j, i),
/// C(i, 2j) and C(i, 2j + 1).
template <class Number>
SBPSAT_INLINE void add_tensor_product([[maybe_unused]] Number a, [[maybe_unused]] Number b,
                                      [[maybe_unused]] Number& even, [[maybe_unused]] Number& odd) {
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ >= 800
  asm volatile("mma.sync.aligned.m8n8k4.row.col.f64.f64.f64.f64 {%0,%1}, {%2}, {%3}, {%0,%1};"
               : "+d"(even), "+d"(odd)
               : "d"(a), "d"(b));
#endif
}

/// CUDA has 64 KB of constant memory for each source file, and Kokkos reserves half.
inline constexpr int constant_memory_bytes = 32 * 1024;

// Relocatable device code gives all source files one bank between them, which cannot hold the tables.
#if defined(KOKKOS_ENABLE_CUDA) && !defined(KOKKOS_ENABLE_CUDA_RELOCATABLE_DEVICE_CODE) && \
    !defined(__CUDACC_RDC__)
#define SBPSAT_CONSTANT_MEMORY
template <class Table>
__constant__ Table constant_copy;
#endif

/// Which GPU an instance runs on; 0 where there is no choice.
inline int device_of([[maybe_unused]] const ExecutionSpace& exec) {
#if defined(KOKKOS_ENABLE_CUDA)
  return exec.cuda_device();
#elif defined(KOKKOS_ENABLE_HIP) && KOKKOS_VERSION >= 40000
  return exec.hip_device();
#else
  return 0;
#endif
}

/// Copies a table to the constant memory of the instance's GPU, unless it is there. Other backends do
/// nothing.
template <class Table>
void upload_constant([[maybe_unused]] const ExecutionSpace& exec, [[maybe_unused]] const Table& table) {
#ifdef SBPSAT_CONSTANT_MEMORY
  static std::mutex mutex;
  static std::set<int> filled;
  const std::scoped_lock lock(mutex);
  if (filled.count(device_of(exec)) > 0) return;
  int callers = 0;
  cudaError_t status = cudaGetDevice(&callers);
  if (status == cudaSuccess) status = cudaSetDevice(device_of(exec));
  if (status == cudaSuccess) status = cudaMemcpyToSymbol(constant_copy<Table>, &table, sizeof(Table));
  if (status == cudaSuccess) status = cudaDeviceSynchronize();
  if (status == cudaSuccess) status = cudaSetDevice(callers);
  if (status != cudaSuccess) give_up("cannot fill constant memory: ", cudaGetErrorString(status));
  filled.insert(device_of(exec));
#endif
}

/// The uploaded copy of a table where there is one, or else the table itself.
template <class Table>
SBPSAT_INLINE const Table& constant([[maybe_unused]] const Table& table) {
#if defined(SBPSAT_CONSTANT_MEMORY) && defined(__CUDA_ARCH__)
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
