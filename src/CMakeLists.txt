configure_file(${PROJECT_SOURCE_DIR}/include/sbpsat/config.hpp.in ${PROJECT_BINARY_DIR}/include/sbpsat/config.hpp)

sbpsat_add_host_objects(sbpsat_host
  support/memory.cpp support/text.cpp
  reference/basis_tables.cpp reference/bernstein.cpp reference/cubature.cpp reference/polynomial_maximum.cpp reference/polynomials.cpp
  reference/reference.cpp
  reference/symmetric_tables.cpp reference/symmetries.cpp reference/tetrahedron_cubature.cpp
  mesh/connectivity.cpp mesh/contacts.cpp mesh/continuous_nodes.cpp mesh/mapping.cpp
  mesh/from_arrays.cpp mesh/gmsh.cpp mesh/gmsh_sections.cpp mesh/jacobian.cpp mesh/mesh.cpp
  mesh/outline.cpp mesh/outline_faults.cpp mesh/partition.cpp mesh/periodic.cpp mesh/grids.cpp
  mesh/selection.cpp mesh/selection_faults.cpp mesh/refinement.cpp mesh/surface.cpp mesh/transform.cpp
  mesh/bisection.cpp mesh/group_sizes.cpp mesh/sampling.cpp mesh/stored.cpp
  parallel/communicator.cpp parallel/rendezvous.cpp
  space/ordering.cpp plan/banks.cpp plan/schedule.cpp operator/facet_norm.cpp operator/sat.cpp
  solvers/multigrid/coarse_cholesky.cpp solvers/multigrid/coarsening.cpp
  time/expansion.cpp time/methods/projection/reduced_model.cpp
  io/files.cpp io/hdf5_headers.cpp io/table.cpp io/vtk_xml.cpp)
target_link_libraries(sbpsat_host PRIVATE Eigen3::Eigen)
# A namespace of its own keeps this Eigen apart from a consumer's, which other flags give another allocator.
target_compile_definitions(sbpsat_host PRIVATE Eigen=sbpsat_eigen)

# Adds to a list the source file NAME, with the launchers of one number type, layout and dimension, and of these families and degrees.
function(sbpsat_add_kernels list name number is_simd dimension families degrees)
  set(instances "")
  foreach(family ${families})
    foreach(degree ${degrees})
      string(APPEND instances "template AnyLauncher<${number}> launcher_of<${number}, ${is_simd}, ${dimension}, Family::${family}, ${degree}>(const ExecutionSpace&);\n")
    endforeach()
  endforeach()
  configure_file(${PROJECT_SOURCE_DIR}/kernels/launch/instance.cpp.in kernels/${name}.cpp @ONLY)
  set(${list} ${${list}} ${CMAKE_CURRENT_BINARY_DIR}/kernels/${name}.cpp PARENT_SCOPE)
endfunction()

set(families omega gamma diag_e)
set(degrees 4 3 2 1)
set(table ${PROJECT_SOURCE_DIR}/kernels/launch/table.cpp)
if(sbpsat_is_for_gpu OR SBPSAT_DEVICE_LAYOUT)
  set_property(SOURCE ${table} APPEND PROPERTY COMPILE_DEFINITIONS SBPSAT_DEVICE_KERNELS)
  foreach(family ${families})
    sbpsat_add_kernels(gpu_kernels gpu_tetrahedra_${family} double false 3 ${family} "${degrees}")
    foreach(degree ${degrees})
      sbpsat_add_kernels(gpu_kernels gpu_${family}_${degree} double false 2 ${family} ${degree})
    endforeach()
  endforeach()
endif()
if(SBPSAT_SINGLE_PRECISION)  # a GPU's constant memory holds one family's tables of p = 4, or those of the lower degrees
  set_property(SOURCE ${table} APPEND PROPERTY COMPILE_DEFINITIONS SBPSAT_SINGLE_KERNELS)
  if(sbpsat_is_for_gpu)
    set(for gpu_kernels)
    set(is_simd false)
  else()
    set(for cpu_kernels)
    set(is_simd true)
  endif()
  sbpsat_add_kernels(${for} single_tetrahedra float ${is_simd} 3 "${families}" "${degrees}")
  foreach(family ${families})
    sbpsat_add_kernels(${for} single_${family}_4 float ${is_simd} 2 ${family} 4)
    sbpsat_add_kernels(${for} single_${family}_low float ${is_simd} 2 ${family} "3;2;1")
  endforeach()
endif()
if(NOT sbpsat_is_for_gpu)
  set_property(SOURCE ${table} APPEND PROPERTY COMPILE_DEFINITIONS SBPSAT_SIMD_KERNELS)
  sbpsat_add_kernels(cpu_kernels cpu_tetrahedra double true 3 "${families}" "${degrees}")
  foreach(degree ${degrees})
    foreach(family ${families})
      sbpsat_add_kernels(cpu_kernels cpu_${family}_${degree} double true 2 ${family} ${degree})
    endforeach()
  endforeach()
  set_source_files_properties(${cpu_kernels} levels/kernels.cpp operator/element_matrices.cpp PROPERTIES COMPILE_DEFINITIONS SBPSAT_SIMD_LANES
                              COMPILE_OPTIONS "${sbpsat_kernel_flags}" SKIP_UNITY_BUILD_INCLUSION ON)
  if(SBPSAT_DEVICE_LAYOUT)  # on a CPU the GPU's kernels are there to be tested, so they are built quickly
    list(TRANSFORM gpu_kernels REPLACE "(.+)" "#include \"\\1\"\n")
    string(JOIN "" includes ${gpu_kernels})
    file(CONFIGURE OUTPUT kernels/gpu_all.cpp CONTENT "@includes@")
    set(gpu_kernels ${CMAKE_CURRENT_BINARY_DIR}/kernels/gpu_all.cpp)
    set_source_files_properties(${gpu_kernels} PROPERTIES
                                COMPILE_OPTIONS "$<$<AND:$<CONFIG:Release>,$<CXX_COMPILER_ID:GNU,Clang>>:-O1>")
  endif()
elseif(Kokkos_ENABLE_CUDA AND SBPSAT_BUILD_TESTS AND NOT CMAKE_CXX_COMPILER_ID STREQUAL Clang)  # for perf/gpu_report.py
  set_source_files_properties(${gpu_kernels} PROPERTIES COMPILE_OPTIONS "--keep;--keep-dir=${CMAKE_CURRENT_BINARY_DIR}/kernels")
endif()
set_source_files_properties(${table} ${gpu_kernels} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_library(sbpsat $<TARGET_OBJECTS:sbpsat_host> ${gpu_kernels} ${cpu_kernels} ${table}
  support/algebra.cpp support/devices.cpp
  parallel/halo.cpp
  space/boundary_nodes.cpp space/geometry.cpp space/space.cpp space/space_data.cpp space/dense_products.cpp
  space/revolution.cpp
  plan/fused.cpp plan/gathering.cpp plan/plan.cpp plan/slots.cpp
  operator/element_matrices.cpp operator/facet_links.cpp operator/boundary_ghosts.cpp operator/conditions.cpp operator/diffusion.cpp
  operator/coefficients.cpp operator/diffusion_data.cpp operator/facet_coefficients.cpp operator/facet_diffusivity.cpp operator/functional.cpp
  operator/host_problem.cpp operator/mass.cpp operator/operator.cpp operator/share_table.cpp operator/tensors.cpp
  operator/boundary_traces.cpp operator/contacts.cpp operator/nonlinear_operator.cpp operator/peaks.cpp operator/single.cpp
  operator/field_norm.cpp operator/field_system.cpp
  operator/facet_traces.cpp operator/plain_formula.cpp operator/parts.cpp operator/adjoint_terms.cpp
  levels/interpolation.cpp levels/kernels.cpp levels/level_nodes.cpp levels/sliced_matrix.cpp
  solvers/basis.cpp solvers/floating.cpp solvers/lanczos.cpp solvers/solver.cpp solvers/anderson.cpp solvers/newton.cpp
  solvers/coupled_cycle.cpp solvers/shifted_solver.cpp solvers/adjoint.cpp
  solvers/linear/conjugate_gradients.cpp solvers/linear/gmres.cpp solvers/linear/iterative_solver.cpp
  solvers/multigrid/assembly.cpp solvers/multigrid/hierarchy.cpp solvers/multigrid/coarse_level.cpp solvers/multigrid/multigrid.cpp
  solvers/multigrid/bands.cpp solvers/multigrid/lines.cpp
  solvers/multigrid/seams.cpp solvers/multigrid/smoother.cpp solvers/multigrid/stacks.cpp solvers/multigrid/transfer.cpp
  time/cost_model.cpp time/driver.cpp time/forcing_fit.cpp time/events.cpp time/run.cpp time/samples.cpp
  time/spectral_radius.cpp time/system.cpp
  time/methods/chebyshev.cpp time/methods/controlled.cpp time/methods/error_budget.cpp time/methods/esdirk.cpp
  time/methods/batch.cpp time/methods/single_rk4.cpp time/methods/rk38.cpp time/methods/rk4.cpp time/methods/projection/projection.cpp time/methods/projection/subspace.cpp
  time/systems/enthalpy.cpp time/systems/linear_system.cpp time/systems/nonlinear_system.cpp
  time/systems/coupled_system.cpp time/systems/single_rate.cpp time/pseudo_time.cpp
  io/extremes.cpp io/probes.cpp io/transfer.cpp io/vtk.cpp)
add_library(sbpsat::sbpsat ALIAS sbpsat)
sbpsat_configure(sbpsat)
target_include_directories(sbpsat PRIVATE . ${PROJECT_SOURCE_DIR}/kernels)
target_link_libraries(sbpsat PUBLIC Kokkos::kokkos ${sbpsat_kernels})

if(SBPSAT_ENABLE_MPI)
  set(for_ranks parallel/communicator_mpi.cpp parallel/messages_mpi.cpp solvers/multigrid/coarse_amg.cpp)
  target_include_directories(sbpsat_host SYSTEM PRIVATE ${SBPSAT_metis_INCLUDE_DIR} ${SBPSAT_HYPRE_INCLUDE_DIR})
  target_link_libraries(sbpsat PRIVATE ${SBPSAT_metis_LIBRARY} ${SBPSAT_HYPRE_LIBRARY})
else()
  set(for_ranks parallel/communicator_serial.cpp solvers/multigrid/no_amg.cpp)
endif()
target_sources(sbpsat_host PRIVATE ${for_ranks})
sbpsat_depends_on_mpi(${for_ranks} mesh/partition.cpp app/session.cpp)
if(SBPSAT_ENABLE_HDF5)
  target_sources(sbpsat PRIVATE io/checkpoint_reader.cpp io/checkpoint_writer.cpp)
  target_include_directories(sbpsat SYSTEM PRIVATE ${HDF5_INCLUDE_DIRS})
  target_compile_definitions(sbpsat PRIVATE ${sbpsat_hdf5_definitions})
  target_link_libraries(sbpsat PRIVATE ${HDF5_C_LIBRARIES})
else()
  target_sources(sbpsat PRIVATE io/no_checkpoints.cpp)
endif()
if(SBPSAT_SANITIZE)
  set_source_files_properties(io/checkpoint_reader.cpp PROPERTIES COMPILE_OPTIONS -fsanitize=fuzzer-no-link)
endif()

if(SBPSAT_BUILD_ANALYSIS)
  sbpsat_add_host_objects(sbpsat_analysis_host
    analysis/assembly.cpp analysis/element_matrices.cpp analysis/factorization.cpp analysis/sparsity.cpp)
  if(NOT SKBUILD_PROJECT_NAME STREQUAL "sbpsat")  # Python has SciPy for that, and so is spared the slowest file
    target_sources(sbpsat_analysis_host PRIVATE analysis/eigenvalues.cpp)
    set_source_files_properties(analysis/eigenvalues.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  endif()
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

if(SBPSAT_BUILD_CASE)
  add_subdirectory(case)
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
