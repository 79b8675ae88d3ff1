# Finds what the options need, and lists all that is missing at once.
set(sbpsat_missing "")

macro(sbpsat_note_missing name debian option)
  list(APPEND sbpsat_missing "${name}, for ${option} (${debian})")
endmacro()

# Finds a package unless the parent project has its target.
macro(sbpsat_require target debian option)
  if(NOT TARGET ${target})
    find_package(${ARGN} QUIET)
  endif()
  if(NOT TARGET ${target})
    sbpsat_note_missing(${ARGV3} "${debian}" "${option}")
  endif()
endmacro()

# The same for a library that has no CMake package.
macro(sbpsat_require_library name header debian)
  find_path(SBPSAT_${name}_INCLUDE_DIR ${header} PATH_SUFFIXES hypre)
  find_library(SBPSAT_${name}_LIBRARY ${name})
  if(NOT SBPSAT_${name}_INCLUDE_DIR OR NOT SBPSAT_${name}_LIBRARY)
    sbpsat_note_missing(${name} ${debian} SBPSAT_ENABLE_MPI)
  endif()
endmacro()

# The readers parse numbers with std::from_chars, which older standard libraries have for integers alone.
file(CONFIGURE OUTPUT from_chars.cpp CONTENT [[
#include <charconv>
int main() { const char text[] = "1.5"; double value = 0; std::from_chars(text, text + 3, value); return value != 1.5; }
]])
try_compile(sbpsat_has_from_chars ${PROJECT_BINARY_DIR}/from_chars ${PROJECT_BINARY_DIR}/from_chars.cpp CXX_STANDARD 17)
if(NOT sbpsat_has_from_chars)
  sbpsat_note_missing("A newer compiler" "GCC 11 or later; or Clang, with that libstdc++ or with libc++ 20" "the core")
endif()

# With nvcc_wrapper as the compiler every source would go through nvcc, which cannot compile toml++.
execute_process(COMMAND ${CMAKE_CXX_COMPILER} --version OUTPUT_VARIABLE sbpsat_compiler ERROR_QUIET)
if(SBPSAT_BUILD_CASE AND (sbpsat_compiler MATCHES "nvcc" OR CMAKE_CXX_COMPILER MATCHES "nvcc_wrapper"))
  message(FATAL_ERROR "The compiler is nvcc_wrapper, and nvcc cannot compile sbpsat's reader of case files. In a new build folder, give the "
                      "host compiler, as in -DCMAKE_CXX_COMPILER=g++: Kokkos sends the targets that use it to nvcc itself. "
                      "Or build the library alone, with -DSBPSAT_BUILD_PROGRAM=OFF and without SBPSAT_BUILD_CASE.")
endif()

if(NOT SBPSAT_KOKKOS_TO_COME)  # scripts/build asks what else is missing before it builds Kokkos
  sbpsat_require(Kokkos::kokkos "3.4 or later" "the core" Kokkos)
  set(sbpsat_kernels Kokkos::kokkoskernels)
  if(NOT TARGET ${sbpsat_kernels} AND TARGET Kokkos::kokkos)
    find_package(KokkosKernels QUIET)
  endif()
  if(NOT TARGET ${sbpsat_kernels} AND TARGET KokkosKernels::all_libs)
    set(sbpsat_kernels KokkosKernels::all_libs)  # its name in an installation of Trilinos
  endif()
  if(NOT TARGET ${sbpsat_kernels})
    sbpsat_note_missing(KokkosKernels "built with that Kokkos" "the core")
  endif()
endif()
# Eigen's own test of a version would refuse the next major one.
sbpsat_require(Eigen3::Eigen libeigen3-dev "the core" Eigen3 NO_MODULE)
if(Eigen3_VERSION AND Eigen3_VERSION VERSION_LESS 3.4)
  sbpsat_note_missing(Eigen3 "3.4 or later, not ${Eigen3_VERSION}" "the core")
endif()

if(SBPSAT_BUILD_CASE OR SBPSAT_BUILD_PERF OR SBPSAT_BUILD_TESTS)
  if(NOT SBPSAT_BUILD_ANALYSIS)
    message(FATAL_ERROR "sbpsat::case, the program, the benchmarks and the tests need SBPSAT_BUILD_ANALYSIS=ON.")
  endif()
  sbpsat_require(fmt::fmt-header-only libfmt-dev "SBPSAT_BUILD_CASE, SBPSAT_BUILD_PROGRAM and SBPSAT_BUILD_PERF" fmt)
endif()
if(SBPSAT_BUILD_PROGRAM OR SBPSAT_BUILD_PERF)
  set(sbpsat_programs "SBPSAT_BUILD_PROGRAM and SBPSAT_BUILD_PERF")
  sbpsat_require(CLI11::CLI11 libcli11-dev "${sbpsat_programs}" CLI11)
  sbpsat_require(nlohmann_json::nlohmann_json nlohmann-json3-dev "${sbpsat_programs}" nlohmann_json)
endif()
if(SBPSAT_BUILD_PYTHON)
  sbpsat_require(nlohmann_json::nlohmann_json nlohmann-json3-dev SBPSAT_BUILD_PYTHON nlohmann_json)
endif()
if(SBPSAT_BUILD_CASE)
  sbpsat_require(tomlplusplus::tomlplusplus libtomlplusplus-dev "SBPSAT_BUILD_CASE and SBPSAT_BUILD_PROGRAM" tomlplusplus)
endif()
if(SBPSAT_BUILD_ANALYSIS)
  find_path(SBPSAT_SPECTRA_INCLUDE_DIR Spectra/SymEigsSolver.h)
  if(NOT SBPSAT_SPECTRA_INCLUDE_DIR)
    sbpsat_note_missing(Spectra libspectra-dev SBPSAT_BUILD_ANALYSIS)
  endif()
endif()
if(SBPSAT_ENABLE_HDF5)
  enable_language(C)  # FindHDF5 needs it
  find_package(HDF5 1.10.2 QUIET COMPONENTS C)
  foreach(folder IN LISTS HDF5_INCLUDE_DIRS)  # FindHDF5 does not see that HDF5 2 is parallel
    if(EXISTS ${folder}/H5pubconf.h AND NOT HDF5_IS_PARALLEL)
      file(STRINGS ${folder}/H5pubconf.h HDF5_IS_PARALLEL REGEX "^#define H5_HAVE_PARALLEL 1")
    endif()
  endforeach()
  if(NOT HDF5_FOUND)
    sbpsat_note_missing(HDF5 "libhdf5-dev, 1.10.2 or later" SBPSAT_ENABLE_HDF5)
  elseif(HDF5_IS_PARALLEL)  # its header includes mpi.h
    set(MPI_CXX_SKIP_MPICXX ON)
    sbpsat_require(MPI::MPI_CXX "the one that this parallel HDF5 was built with" SBPSAT_ENABLE_HDF5 MPI COMPONENTS CXX)
    list(APPEND HDF5_INCLUDE_DIRS ${MPI_CXX_INCLUDE_DIRS})
    list(APPEND HDF5_C_LIBRARIES ${MPI_CXX_LIBRARIES})
    set(sbpsat_hdf5_definitions ${MPI_CXX_COMPILE_DEFINITIONS})
  endif()
endif()
if(SBPSAT_ENABLE_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  sbpsat_require(MPI::MPI_CXX libopenmpi-dev SBPSAT_ENABLE_MPI MPI COMPONENTS CXX)
  sbpsat_require_library(metis metis.h libmetis-dev)
  sbpsat_require_library(HYPRE HYPRE.h libhypre-dev)
endif()
if(SBPSAT_BUILD_TESTS)
  sbpsat_require(GTest::gmock "libgtest-dev and libgmock-dev" SBPSAT_BUILD_TESTS GTest)
  sbpsat_require(rapidcheck librapidcheck-dev SBPSAT_BUILD_TESTS rapidcheck)
  # Debian's python3-vtk9 is for the system's interpreter, which another one on the PATH may hide.
  foreach(python /usr/bin/python3 python3)
    execute_process(COMMAND ${python} -c "import numpy, vtkmodules" RESULT_VARIABLE status OUTPUT_QUIET ERROR_QUIET)
    if(status EQUAL 0)
      find_program(SBPSAT_PYTHON ${python})
    endif()
  endforeach()
  if(NOT SBPSAT_PYTHON)
    sbpsat_note_missing("Python with NumPy and VTK" "python3-numpy and python3-vtk9" SBPSAT_BUILD_TESTS)
  endif()
endif()

if(SBPSAT_LIST_MISSING)
  list(TRANSFORM sbpsat_missing APPEND "\n")
  file(WRITE ${SBPSAT_LIST_MISSING} "" ${sbpsat_missing})
elseif(sbpsat_missing)
  list(JOIN sbpsat_missing "\n  " sbpsat_missing)
  message(FATAL_ERROR "sbpsat did not find:\n  ${sbpsat_missing}\n"
                      "Install them, add their folders to CMAKE_PREFIX_PATH, or turn their options off.")
endif()
