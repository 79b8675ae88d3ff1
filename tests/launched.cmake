# The tests under SBPSAT_LAUNCHER. A launcher that checks every access is slow, so the long ones are left out.
set(long Operator.ConvergesAtOrder* Time.ImplicitMeetsItsTolerance Time.ImplicitKeepsItsTolerance* Time.Rk4FindsItsLimit*
         Solver.MultigridNeedsFewIterations* Solver.StopsAtTheFloor* Solver.GivesAFloatingPiece*
         Fields.KeepTheirSums* Fields.ADiffusivityMayRead*)
if(SBPSAT_CUDASIM)  # there, test_simulated.py has smaller tetrahedra and shorter runs
  list(APPEND long Assembly.AgreesOnTetrahedra* ElementMatrices.*OnTetrahedra Time.ChebyshevMeetsItsTolerance Time.StopsAtAWholeStep*)
else()
  sbpsat_add_suites(ONCE Tetrahedra)
endif()
list(JOIN long ":" long)
sbpsat_add_suites(ONCE Mesh Operator Interface Profiling Assembly ElementMatrices Solver Time Fields Single EXCEPT ${long})
sbpsat_add_test(program.examples ${unittest} -k nafems test_physics)

list(APPEND environment SBPSAT_CUDASIM=${SBPSAT_CUDASIM} SBPSAT_HOST_PROGRAM=${SBPSAT_HOST_PROGRAM})
foreach(part Examples Solvers Integrators Tetrahedra Nonlinear Fields Goals Devices Cards)
  sbpsat_add_test(simulated.${part} ${unittest} test_simulated.${part})
  set_tests_properties(simulated.${part} PROPERTIES SKIP_REGULAR_EXPRESSION "OK \\(skipped")
endforeach()
sbpsat_add_test(simulated.races ${SBPSAT_CUDASIM}/run --races --reverse $<TARGET_FILE:sbpsat-tests>
                --gtest_filter=Assembly.Agrees*:Interface.*:Operator.Extrapolates*-*OnTetrahedra*)  # those are above
if(NOT SBPSAT_CUDASIM)
  set_tests_properties(simulated.races PROPERTIES DISABLED ON)
endif()
