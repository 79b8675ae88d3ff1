# The program is a client of the public API: it sees include/, and of src/ only app/ and expression/.
sbpsat_add_host_objects(sbpsat_case
  ../expression/derivative.cpp ../expression/events.cpp ../expression/graph.cpp ../expression/interval.cpp
  ../expression/parser.cpp ../expression/program.cpp ../expression/separation.cpp ../expression/tape.cpp
  ../expression/timeline.cpp ../expression/antiderivative.cpp ../expression/piecewise.cpp ../expression/switches.cpp
  case.cpp data_range.cpp document.cpp formulas.cpp paths.cpp places.cpp resolution.cpp sentence.cpp)
target_link_libraries(sbpsat_case PUBLIC tomlplusplus::tomlplusplus fmt::fmt-header-only)

sbpsat_add_host_objects(sbpsat_commands console.cpp converge.cpp describe_mesh.cpp history.cpp main.cpp meshes.cpp report.cpp)
target_link_libraries(sbpsat_commands PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json fmt::fmt-header-only)

add_executable(sbpsat_program $<TARGET_OBJECTS:sbpsat_commands>
  analyze.cpp fields.cpp forcing.cpp nonlinearity.cpp points.cpp problem.cpp results.cpp run.cpp)
sbpsat_configure(sbpsat_program)
set_target_properties(sbpsat_program PROPERTIES OUTPUT_NAME sbpsat)
target_link_libraries(sbpsat_program PRIVATE sbpsat_case sbpsat_session sbpsat::analysis nlohmann_json::nlohmann_json)

sbpsat_limit_optimization(sbpsat_case 1)
sbpsat_limit_optimization(sbpsat_commands 0)
