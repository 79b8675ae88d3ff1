if(NOT SBPSAT_BUILD_PROGRAM)
  message(FATAL_ERROR "The tests need SBPSAT_BUILD_PROGRAM=ON.")
endif()

add_executable(sbpsat-tests
  support/fixtures.cpp support/main.cpp
  reference/reference_test.cpp mesh/gmsh_test.cpp mesh/mesh_test.cpp expression/expression_test.cpp
  expression/interval_test.cpp mesh/bisection_test.cpp
  operator/identities_test.cpp operator/interface_test.cpp operator/invariance_test.cpp operator/profiling_test.cpp
  operator/tetrahedra_test.cpp mesh/solids_test.cpp io/table_test.cpp
  solvers/solver_test.cpp solvers/multigrid_test.cpp solvers/element_matrices_test.cpp
  time/fields_test.cpp time/forcing_test.cpp time/krylov_test.cpp time/time_test.cpp time/nonlinear_test.cpp
  random/problems.cpp random/fields_test.cpp random/linear_test.cpp random/nonlinear_test.cpp analysis/assembly_test.cpp case/simulation_test.cpp)
sbpsat_configure(sbpsat-tests)
sbpsat_depends_on_mpi(support/main.cpp parallel/ranks_test.cpp)
target_include_directories(sbpsat-tests PRIVATE . ${PROJECT_SOURCE_DIR}/src)
target_compile_definitions(sbpsat-tests PRIVATE SBPSAT_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                SBPSAT_PUBLIC_MESHES="${SBPSAT_PUBLIC_MESHES}")
if(SBPSAT_SINGLE_PRECISION)
  set_property(SOURCE support/main.cpp APPEND PROPERTY COMPILE_DEFINITIONS SBPSAT_SINGLE_KERNELS)
endif()
sbpsat_limit_folder_optimization(1)
target_link_libraries(sbpsat-tests PRIVATE sbpsat::case GTest::gmock rapidcheck)
set_target_properties(sbpsat-tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 10)

if(NOT sbpsat_is_for_gpu AND NOT SBPSAT_ENABLE_MPI)
  target_sources(sbpsat-tests PRIVATE operator/kernels_test.cpp)
  set_source_files_properties(operator/kernels_test.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS "${sbpsat_kernel_flags};-O0"
                              COMPILE_DEFINITIONS SBPSAT_SIMD_LANES INCLUDE_DIRECTORIES ${PROJECT_SOURCE_DIR}/kernels)
endif()
if(Kokkos_ENABLE_CUDA)  # see profiling_test.cpp
  target_link_options(sbpsat-tests PRIVATE -Wl,--wrap=cudaStreamSynchronize -Wl,--wrap=cudaDeviceSynchronize)
endif()

if(SBPSAT_ENABLE_HDF5)
  target_sources(sbpsat-tests PRIVATE io/checkpoint_test.cpp)
  target_include_directories(sbpsat-tests SYSTEM PRIVATE ${HDF5_INCLUDE_DIRS})
  target_compile_definitions(sbpsat-tests PRIVATE ${sbpsat_hdf5_definitions})
  target_link_libraries(sbpsat-tests PRIVATE ${HDF5_C_LIBRARIES})
endif()

if(SBPSAT_CUDASIM AND NOT SBPSAT_LAUNCHER)
  set(SBPSAT_LAUNCHER ${SBPSAT_CUDASIM}/run)
endif()
separate_arguments(launcher UNIX_COMMAND "${SBPSAT_LAUNCHER}")
set(tests ${launcher} $<TARGET_FILE:sbpsat-tests>)
set(unittest ${SBPSAT_PYTHON} -m unittest)
# Tests run side by side, so each takes one thread.
set(environment OMP_NUM_THREADS=1 OMP_PROC_BIND=false RC_PARAMS=seed=1 PYTHONDONTWRITEBYTECODE=1
                SBPSAT_PROGRAM=$<TARGET_FILE:sbpsat_program> "SBPSAT_LAUNCHER=${SBPSAT_LAUNCHER}")

function(sbpsat_add_test name)
  add_test(NAME ${name} COMMAND ${ARGN} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/app)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 1200)
endfunction()

# Suites are listed here, since discovering them would run the program at build time, which needs the GPU.
function(sbpsat_add_suites)
  cmake_parse_arguments(suites "" "EXCEPT" "ONCE;BOTH_LAYOUTS" ${ARGN})
  foreach(suite ${suites_ONCE} ${suites_BOTH_LAYOUTS})
    sbpsat_add_test(${suite} ${tests} --gtest_filter=${suite}.*:-*.PublicMeshes*:${suites_EXCEPT})
  endforeach()
  if(SBPSAT_DEVICE_LAYOUT AND NOT Kokkos_ENABLE_CUDA)
    foreach(suite ${suites_BOTH_LAYOUTS})
      sbpsat_add_test(${suite}.device_layout ${tests} --gtest_filter=${suite}.*:-${suites_EXCEPT} --device-layout)
    endforeach()
  endif()
endfunction()

if(SBPSAT_ENABLE_MPI)
  target_sources(sbpsat-tests PRIVATE parallel/ranks_test.cpp)
  # These let Open MPI run as root, as in a container, and on more ranks than there are cores.
  set(mpiexec ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG})
  list(JOIN mpiexec " " mpiexec_text)
  list(APPEND environment "SBPSAT_MPIEXEC=${mpiexec_text}" OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
       OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none
       OMPI_MCA_btl=self,vader OMPI_MCA_pml=ob1 OMPI_MCA_ess_singleton_isolated=1)
endif()

if(SBPSAT_LAUNCHER)
  include(launched.cmake)
  return()
endif()

if(SBPSAT_ENABLE_MPI)
  foreach(ranks 1 2 3 4)
    sbpsat_add_test(Ranks.${ranks} ${mpiexec} ${ranks} ${tests} --gtest_filter=Ranks.*)
  endforeach()
  sbpsat_add_test(Ranks.device_layout ${mpiexec} 3 ${tests} --gtest_filter=Ranks.* --device-layout)
  sbpsat_add_test(program.ranks ${unittest} test_ranks.Ranks)
  set_tests_properties(Ranks.2 Ranks.3 Ranks.4 Ranks.device_layout program.ranks PROPERTIES RUN_SERIAL ON)
  sbpsat_add_suites(ONCE Assembly Solver EXCEPT Assembly.AgreesOnTetrahedra*)
  return()
endif()

sbpsat_add_test(PublicMeshes ${tests} --gtest_filter=*.PublicMeshes*)
set_tests_properties(PublicMeshes PROPERTIES SKIP_REGULAR_EXPRESSION "\\[  SKIPPED \\]")

if(SBPSAT_SANITIZE)  # the tests that are quick, even without optimization
  sbpsat_add_suites(ONCE Reference Gmsh Formulas Intervals Checkpoint Tables Kernels Bisection)
  set(quick Assembly.AgreesForScalings*:Tetrahedra.Work*:Tetrahedra.Refuse*:Solids.Name*:Profiling.EveryLabel*:Interface.*-*AtOnce)
  sbpsat_add_test(Operators ${tests} --gtest_filter=${quick})
  if(SBPSAT_DEVICE_LAYOUT)
    sbpsat_add_test(Operators.device_layout ${tests} --gtest_filter=${quick} --device-layout)
  endif()
  sbpsat_add_test(program.input ${unittest} -k encodings -k custom -k mesh_shows test_input)
  sbpsat_add_test(program.nonlinear ${unittest} -k nafems -k says_where -k heated_rod -k history -k by_field -k only_diffuses
                  test_nonlinear test_parts test_fields)
  sbpsat_add_test(program.goals ${unittest} -k about_an_axis -k curved_mesh_is -k power_is_spread test_goals test_engineering)
  add_subdirectory(fuzz)
  return()
endif()

sbpsat_add_suites(ONCE Reference Gmsh Formulas Intervals Analysis Checkpoint Solids Tables Laws Cycle Cases Kernels Single Bisection Transfer
                  BOTH_LAYOUTS Fields Mesh Operator Interface Invariance Profiling Assembly Solver Time Krylov Pulses Tetrahedra ElementMatrices)
sbpsat_add_test(Random.linear ${tests} --gtest_filter=Random.Linear*)
sbpsat_add_test(Random.nonlinear ${tests} --gtest_filter=Random.Nonlinear*)
sbpsat_add_test(Random.fields ${tests} --gtest_filter=Random.Reacting*)
sbpsat_add_test(program.fields ${unittest} test_fields.Fields)
if(SBPSAT_SINGLE_PRECISION)
  sbpsat_add_test(program.single ${unittest} test_fields.Single)
endif()
foreach(part steady unsteady condition_numbers nonzeros rates)
  sbpsat_add_test(program.paper_${part} ${unittest} test_paper.Paper.test_${part})
endforeach()
sbpsat_add_test(program.paper_auto ${unittest} -k auto_factorizes test_paper)
foreach(part Reference.test_straight Reference.test_warped Features)
  sbpsat_add_test(program.tetrahedra.${part} ${unittest} test_tetrahedra.${part})
endforeach()
foreach(part input physics output nonlinear parts engineering)
  sbpsat_add_test(program.${part} ${unittest} test_${part})
endforeach()
foreach(part Estimates Adaptation Sensitivities Checkpoints)
  sbpsat_add_test(program.goals.${part} ${unittest} test_goals.${part})
endforeach()
foreach(part InTime InPlace)
  sbpsat_add_test(program.faults.${part} ${unittest} test_faults.${part})
endforeach()
set_tests_properties(program.faults.InTime PROPERTIES COST 100)  # the longest starts first
foreach(part Tolerances Results Steady Unsteady Threads)
  sbpsat_add_test(program.answers.${part} ${unittest} test_answers.${part})
endforeach()
sbpsat_add_test(threads ${CMAKE_COMMAND} -E env OMP_NUM_THREADS=2 ${tests} --gtest_filter=Assembly.Agrees*:Cycle.*:Solver.Multigrid*)
sbpsat_add_test(suites_are_listed ${CMAKE_COMMAND} -DTESTS=$<TARGET_FILE:sbpsat-tests>
                -DLIST=${CMAKE_CURRENT_BINARY_DIR}/CTestTestfile.cmake -P ${CMAKE_CURRENT_SOURCE_DIR}/listed.cmake)
set_tests_properties(threads PROPERTIES PROCESSORS 2)
sbpsat_add_test(scripts ${unittest} test_scripts)
sbpsat_add_test(docs ${SBPSAT_PYTHON} ../docs/check_snippets.py $<TARGET_FILE:sbpsat_program>)
if(SBPSAT_BUILD_PERF)  # it checks the kernels against the CSR product; nothing is timed
  sbpsat_add_test(bench sbpsat-bench --dofs=3000 --seconds=0 --geometry=affine,variable,curved,boundary)
  sbpsat_add_test(bench.tetrahedra sbpsat-bench --dimension=3 --dofs=3000 --seconds=0 --no-peaks)
endif()
