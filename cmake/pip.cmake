# For `pip install`: installs what is missing, and finds or builds Kokkos, as the scripts do. It comes before
# project(), since even the compiler may be missing.
set(SBPSAT_FLAVOUR host CACHE STRING "For pip: host, or cuda to build Kokkos for this machine's GPU")
foreach(variable Kokkos_ROOT Kokkos_DIR KokkosKernels_ROOT KokkosKernels_DIR)
  if(${variable})
    set(ENV{${variable}} ${${variable}})
  endif()
endforeach()
execute_process(COMMAND bash ${CMAKE_CURRENT_LIST_DIR}/../scripts/build ${SBPSAT_FLAVOUR} --for-pip
                OUTPUT_VARIABLE sbpsat_roots OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
string(REPLACE "\n" ";" sbpsat_roots "${sbpsat_roots}")
foreach(root IN LISTS sbpsat_roots)
  if(root MATCHES "^-D(Kokkos[A-Za-z]*_ROOT)=(.*)$")
    set(${CMAKE_MATCH_1} ${CMAKE_MATCH_2})
  endif()
endforeach()
