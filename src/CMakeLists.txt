configure_file(${PROJECT_SOURCE_DIR}/include/sbpsat/config.hpp.in ${PROJECT_BINARY_DIR}/include/sbpsat/config.hpp)

sbpsat_add_host_objects(sbpsat_host
  support/memory.cpp support/text.cpp
  reference/cubature.cpp reference/mapping_modes.cpp reference/polynomials.cpp reference/reference.cpp
  mesh/connectivity.cpp mesh/from_arrays.cpp mesh/gmsh.cpp mesh/gmsh_sections.cpp mesh/jacobian.cpp mesh/mesh.cpp
  mesh/partition.cpp mesh/periodic.cpp mesh/rectangle.cpp mesh/transform.cpp
  parallel/rendezvous.cpp
  operator/facet_norm.cpp operator/ordering.cpp operator/sat.cpp
  solvers/coarse_cholesky.cpp
  #T1
  )
target_link_libraries(sbpsat_host PRIVATE Eigen3::Eigen)

foreach(degree 4 3 2 1)
  foreach(family omega gamma diag_e)
    configure_file(${PROJECT_SOURCE_DIR}/kernels/instance.cpp.in kernels/${family}_${degree}.cpp @ONLY)
    list(APPEND kernel_sources ${CMAKE_CURRENT_BINARY_DIR}/kernels/${family}_${degree}.cpp)
  endforeach()
endforeach()
set_source_files_properties(${kernel_sources} PROPERTIES COMPILE_OPTIONS "${sbpsat_kernel_flags}"
                                                         SKIP_UNITY_BUILD_INCLUSION ON)

add_library(sbpsat $<TARGET_OBJECTS:sbpsat_host> ${kernel_sources}
  support/algebra.cpp
  parallel/halo.cpp
  operator/conditions.cpp operator/diffusion.cpp operator/diffusion_data.cpp operator/facet_coefficients.cpp
  operator/functional.cpp operator/mass.cpp operator/space.cpp operator/space_data.cpp operator/tensors.cpp
  solvers/coarse_level.cpp solvers/continuous_space.cpp solvers/floating.cpp solvers/krylov.cpp solvers/lanczos.cpp
  solvers/multigrid.cpp solvers/smoother.cpp solvers/solver.cpp
  #T2
  )
add_library(sbpsat::sbpsat ALIAS sbpsat)
sbpsat_configure(sbpsat)
target_include_directories(sbpsat PRIVATE . ${PROJECT_SOURCE_DIR}/kernels)
target_link_libraries(sbpsat PUBLIC Kokkos::kokkos Kokkos::kokkoskernels)

if(SBPSAT_ENABLE_MPI)
  target_sources(sbpsat_host PRIVATE parallel/communicator_mpi.cpp solvers/coarse_amg.cpp)
  target_include_directories(sbpsat_host SYSTEM PRIVATE ${SBPSAT_metis_INCLUDE_DIR} ${SBPSAT_HYPRE_INCLUDE_DIR})
  target_link_libraries(sbpsat PRIVATE ${SBPSAT_metis_LIBRARY} ${SBPSAT_HYPRE_LIBRARY})
else()
  target_sources(sbpsat_host PRIVATE parallel/communicator_serial.cpp)
endif()
