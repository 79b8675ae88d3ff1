#include <gtest/gtest.h>

#include <cstdio>

#include "support/fixtures.hpp"

bool sbpsat::test::has_single_precision() {
#ifdef SBPSAT_SINGLE_KERNELS
  return layout == Layout::automatic;
#else
  return false;
#endif
}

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
  // A filter that picks nothing is a suite that was renamed.
  const bool is_empty = testing::UnitTest::GetInstance()->test_to_run_count() == 0;
  if (is_empty) std::fputs("no test matches the filter\n", stderr);
  return is_empty ? 1 : status;
}
