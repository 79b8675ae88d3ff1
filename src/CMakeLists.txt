configure_file(${PROJECT_SOURCE_DIR}/include/sbpsat/config.hpp.in ${PROJECT_BINARY_DIR}/include/sbpsat/config.hpp)

sbpsat_add_host_objects(sbpsat_host
  support/memory.cpp support/text.cpp
  reference/cubature.cpp reference/mapping_modes.cpp reference/polynomials.cpp reference/reference.cpp
  mesh/connectivity.cpp mesh/from_arrays.cpp mesh/gmsh.cpp mesh/gmsh_sections.cpp mesh/jacobian.cpp mesh/mesh.cpp
  mesh/partition.cpp mesh/periodic.cpp mesh/rectangle.cpp mesh/transform.cpp
  parallel/rendezvous.cpp
  operator/facet_norm.cpp operator/ordering.cpp operator/sat.cpp
  solvers/coarse_cholesky.cpp
  time/expansion.cpp
  io/files.cpp io/vtk_xml.cpp)
target_link_libraries(sbpsat_host PRIVATE Eigen3::Eigen)
# A namespace of its own keeps this Eigen apart from a consumer's, which other flags give another allocator.
target_compile_definitions(sbpsat_host PRIVATE Eigen=sbpsat_eigen)

foreach(degree 4 3 2 1)
  foreach(family omega gamma diag_e)
    configure_file(${PROJECT_SOURCE_DIR}/kernels/instance.cpp.in kernels/${family}_${degree}.cpp @ONLY)
    list(APPEND kernel_sources ${CMAKE_CURRENT_BINARY_DIR}/kernels/${family}_${degree}.cpp)
  endforeach()
endforeach()
set_source_files_properties(${kernel_sources} PROPERTIES COMPILE_OPTIONS "${sbpsat_kernel_flags}"
                                                         SKIP_UNITY_BUILD_INCLUSION ON)

if(Kokkos_ENABLE_CUDA AND NOT CMAKE_CXX_COMPILER_ID STREQUAL Clang)
  # At higher levels, ptxas hoists so many constants for sm_90 that these operators spill.
  foreach(name gamma_2 diag_e_3 diag_e_4)
    set_property(SOURCE ${CMAKE_CURRENT_BINARY_DIR}/kernels/${name}.cpp APPEND PROPERTY COMPILE_OPTIONS -Xptxas=-O1)
  endforeach()
endif()
if(Kokkos_ENABLE_CUDA AND SBPSAT_BUILD_TESTS AND NOT CMAKE_CXX_COMPILER_ID STREQUAL Clang)  # for perf/gpu_report.py
  set_property(SOURCE ${kernel_sources} APPEND PROPERTY COMPILE_OPTIONS --keep --keep-dir=${CMAKE_CURRENT_BINARY_DIR}/kernels)
endif()

add_library(sbpsat $<TARGET_OBJECTS:sbpsat_host> ${kernel_sources}
  support/algebra.cpp support/devices.cpp support/sparse_matrix.cpp
  parallel/halo.cpp
  operator/conditions.cpp operator/diffusion.cpp operator/diffusion_data.cpp operator/facet_coefficients.cpp
  operator/facet_diffusivity.cpp operator/functional.cpp operator/mass.cpp operator/space.cpp
  operator/space_data.cpp operator/tensors.cpp
  solvers/coarse_level.cpp solvers/conjugate_gradients.cpp solvers/continuous_space.cpp solvers/floating.cpp
  solvers/gmres.cpp solvers/krylov.cpp solvers/lanczos.cpp solvers/multigrid.cpp solvers/smoother.cpp
  solvers/solver.cpp
  time/chebyshev.cpp time/forcing_fit.cpp time/implicit.cpp time/integrator.cpp time/rk4.cpp time/samples.cpp
  time/spectral_radius.cpp
  io/checkpoint.cpp io/probes.cpp io/vtk.cpp)
add_library(sbpsat::sbpsat ALIAS sbpsat)
sbpsat_configure(sbpsat)
target_include_directories(sbpsat PRIVATE . ${PROJECT_SOURCE_DIR}/kernels)
target_link_libraries(sbpsat PUBLIC Kokkos::kokkos ${sbpsat_kernels})

if(SBPSAT_ENABLE_MPI)
  target_sources(sbpsat_host PRIVATE parallel/communicator_mpi.cpp solvers/coarse_amg.cpp)
  target_include_directories(sbpsat_host SYSTEM PRIVATE ${SBPSAT_metis_INCLUDE_DIR} ${SBPSAT_HYPRE_INCLUDE_DIR})
  target_link_libraries(sbpsat PRIVATE ${SBPSAT_metis_LIBRARY} ${SBPSAT_HYPRE_LIBRARY})
else()
  target_sources(sbpsat_host PRIVATE parallel/communicator_serial.cpp)
endif()
if(SBPSAT_ENABLE_HDF5)
  target_include_directories(sbpsat SYSTEM PRIVATE ${HDF5_INCLUDE_DIRS})
  target_link_libraries(sbpsat PRIVATE ${HDF5_C_LIBRARIES})
endif()

if(SBPSAT_BUILD_ANALYSIS)
  sbpsat_add_host_objects(sbpsat_analysis_host
    analysis/assembly.cpp analysis/eigenvalues.cpp analysis/element_matrices.cpp analysis/factorization.cpp
    analysis/sparsity.cpp)
  target_include_directories(sbpsat_analysis_host SYSTEM PRIVATE ${SBPSAT_SPECTRA_INCLUDE_DIR})
  target_link_libraries(sbpsat_analysis_host PRIVATE Eigen3::Eigen)
  # GCC 12 warns, wrongly, about Eigen's allocator once it is inlined into Spectra.
  target_compile_options(sbpsat_analysis_host PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-use-after-free>)
  sbpsat_limit_optimization(sbpsat_analysis_host 2)

  add_library(sbpsat_analysis $<TARGET_OBJECTS:sbpsat_analysis_host> analysis/analysis.cpp)
  add_library(sbpsat::analysis ALIAS sbpsat_analysis)
  sbpsat_configure(sbpsat_analysis)
  set_target_properties(sbpsat_analysis PROPERTIES EXPORT_NAME analysis)
  # Here Eigen's types cross the interface, so both sides must align them alike.
  target_compile_definitions(sbpsat_analysis_host PRIVATE EIGEN_MAX_ALIGN_BYTES=64)
  target_compile_definitions(sbpsat_analysis PUBLIC EIGEN_MAX_ALIGN_BYTES=64 EIGEN_NO_CUDA)
  target_include_directories(sbpsat_analysis PRIVATE . ${PROJECT_SOURCE_DIR}/kernels)
  target_link_libraries(sbpsat_analysis PUBLIC sbpsat Eigen3::Eigen)
endif()

if(SBPSAT_BUILD_PROGRAM OR SBPSAT_BUILD_PERF)
  add_library(sbpsat_session STATIC app/session.cpp)
  sbpsat_configure(sbpsat_session)
  target_include_directories(sbpsat_session PUBLIC .)
  target_link_libraries(sbpsat_session PUBLIC sbpsat)
endif()
if(SBPSAT_BUILD_PROGRAM)
  add_subdirectory(app)
endif()
