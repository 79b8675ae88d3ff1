# The settings of every target of this project. All are private, so none reaches a consumer.
function(sbpsat_configure target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                              $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>)
  target_compile_definitions(${target} PRIVATE SBPSAT_OWN_SOURCE EIGEN_NO_CUDA EIGEN_DONT_PARALLELIZE)
  if(SBPSAT_ENABLE_MPI)
    target_link_libraries(${target} PUBLIC MPI::MPI_CXX)
  endif()
  if(PROJECT_IS_TOP_LEVEL AND CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${SBPSAT_WERROR}>:-Werror>)
  endif()
  if(SBPSAT_SANITIZE)
    target_compile_options(${target} PRIVATE -gline-tables-only -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_link_options(${target} PUBLIC -fsanitize=address,undefined)
  endif()
endfunction()

# Linking Kokkos sends a whole target through the GPU's compiler. What needs no Kokkos is compiled apart,
# which is faster, and which toml++ requires.
function(sbpsat_add_host_objects target)
  add_library(${target} OBJECT ${ARGN})
  sbpsat_configure(${target})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/src)
  if(SBPSAT_SANITIZE)
    target_compile_options(${target} PRIVATE -fsanitize=fuzzer-no-link)
  endif()
endfunction()

# Marks the sources that depend on SBPSAT_ENABLE_MPI. All others compile the same with and without it, so that
# ccache can share them between the two builds.
function(sbpsat_depends_on_mpi)
  set_source_files_properties(${ARGN} PROPERTIES COMPILE_DEFINITIONS SBPSAT_CALLS_MPI SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()

set(sbpsat_is_for_gpu OFF)
if(Kokkos_ENABLE_CUDA OR Kokkos_ENABLE_HIP OR Kokkos_ENABLE_SYCL)
  set(sbpsat_is_for_gpu ON)
endif()
# nvcc takes ten seconds to read Kokkos's headers for each source file, which would double a GPU's build.
if(sbpsat_is_for_gpu AND NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 16)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/simd.cmake)

# For code whose speed hardly matters, and whose templates take minutes to compile at -O3.
function(sbpsat_limit_optimization target level)
  if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O${level}>)
  endif()
endfunction()

# The same for every target of this folder. Those that link Kokkos need it, since nvcc_wrapper warns of a second -O.
function(sbpsat_limit_folder_optimization level)
  string(REGEX REPLACE "(^| )-O[23]" "\\1-O${level}" flags "${CMAKE_CXX_FLAGS_RELEASE}")
  set(CMAKE_CXX_FLAGS_RELEASE "${flags}" PARENT_SCOPE)
endfunction()
