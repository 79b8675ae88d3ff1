#include <gtest/gtest.h>

#include "support/fixtures.hpp"

// With --device-layout every space has the GPU's layout and kernels, on whatever backend this is.
int main(int argc, char** argv) {
#ifdef SBPSAT_ENABLE_MPI
  MPI_Init(&argc, &argv);
#endif
  testing::InitGoogleTest(&argc, argv);
  for (int i = 1; i < argc; ++i)
    if (std::string(argv[i]) == "--device-layout") sbpsat::test::layout = sbpsat::Layout::device;
  Kokkos::initialize(argc, argv);
  const int status = RUN_ALL_TESTS();
#ifdef SBPSAT_ENABLE_MPI
  MPI_Finalize();
#endif
  sbpsat::test::kept_past_mpi.reset();
  Kokkos::finalize();
  return status;
}
