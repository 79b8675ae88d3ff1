// Any bytes give a solution or an InputError. The seeds are of this space.
#include <unistd.h>
#include <sbpsat/sbpsat.hpp>

#include <filesystem>
#include <fstream>

// HDF5 leaks when it refuses a damaged file.
// NOLINTNEXTLINE(readability-*, bugprone-reserved-identifier)
extern "C" const char* __lsan_default_suppressions() { return "leak:libhdf5"; }

// NOLINTNEXTLINE(readability-*)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace sbpsat;
  static const Kokkos::ScopeGuard kokkos;
  static const Space space(ExecutionSpace(), Mesh::rectangle({0, 0}, {1, 1}, 1, 1), Family::omega, 1);
  const auto path = std::filesystem::temp_directory_path() / ("sbpsat_fuzz_" + std::to_string(getpid()));
  std::ofstream(path, std::ios::binary)
      .write(reinterpret_cast<const char*>(data), static_cast<std::streamsize>(size));
  try {
    read_checkpoint(ExecutionSpace(), space, path, space.vector("u"));
  } catch (const InputError&) {
  }
  try {
    read_checkpoint_mesh(path, space.mesh());
    transfer_from_checkpoint(ExecutionSpace(), space, path, space.vector("u"));
  } catch (const InputError&) {
  }
  std::filesystem::remove(path);
  return 0;
}
