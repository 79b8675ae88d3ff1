add_library(sbpsat_perf STATIC machine.cpp problems.cpp)
sbpsat_configure(sbpsat_perf)
target_include_directories(sbpsat_perf PRIVATE ${PROJECT_SOURCE_DIR}/kernels)
target_link_libraries(sbpsat_perf PUBLIC sbpsat_session sbpsat::analysis CLI11::CLI11 nlohmann_json::nlohmann_json)
# The peak is measured with the kernels' own vector width.
set_source_files_properties(machine.cpp PROPERTIES COMPILE_OPTIONS "${sbpsat_kernel_flags}" SKIP_UNITY_BUILD_INCLUSION ON)

sbpsat_add_host_objects(sbpsat_bench_flags bench.cpp)
target_link_libraries(sbpsat_bench_flags PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json fmt::fmt-header-only)
sbpsat_limit_optimization(sbpsat_bench_flags 0)

add_executable(sbpsat-bench $<TARGET_OBJECTS:sbpsat_bench_flags> operator_rates.cpp)
sbpsat_configure(sbpsat-bench)
target_link_libraries(sbpsat-bench PRIVATE sbpsat_perf)
# The CSR product gets the same flags as the kernels.
set_source_files_properties(operator_rates.cpp PROPERTIES COMPILE_OPTIONS "${sbpsat_kernel_flags}")

# Debian's hypre needs MPI_Init, so the comparison of solvers belongs to the MPI build.
if(SBPSAT_ENABLE_MPI)
  add_executable(sbpsat-bench-solvers solvers.cpp)
  sbpsat_configure(sbpsat-bench-solvers)
  sbpsat_depends_on_mpi(solvers.cpp)
  target_include_directories(sbpsat-bench-solvers SYSTEM PRIVATE ${SBPSAT_HYPRE_INCLUDE_DIR})
  target_link_libraries(sbpsat-bench-solvers PRIVATE sbpsat_perf ${SBPSAT_HYPRE_LIBRARY})
endif()
