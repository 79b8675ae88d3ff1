# The program is a client of the public API.
sbpsat_limit_folder_optimization(0)
sbpsat_add_host_objects(sbpsat_commands console.cpp converge.cpp describe_mesh.cpp main.cpp report.cpp)
target_link_libraries(sbpsat_commands PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json fmt::fmt-header-only)

add_executable(sbpsat_program $<TARGET_OBJECTS:sbpsat_commands> analyze.cpp run.cpp summary_json.cpp)
sbpsat_configure(sbpsat_program)
set_target_properties(sbpsat_program PROPERTIES OUTPUT_NAME sbpsat)
target_link_libraries(sbpsat_program PRIVATE sbpsat::case sbpsat_session nlohmann_json::nlohmann_json)
