sbpsat_add_host_objects(sbpsat_case_host
  ../expression/derivative.cpp ../expression/events.cpp ../expression/graph.cpp ../expression/interval.cpp
  ../expression/parser.cpp ../expression/program.cpp ../expression/separation.cpp ../expression/tape.cpp
  ../expression/timeline.cpp ../expression/antiderivative.cpp ../expression/piecewise.cpp ../expression/switches.cpp
  spec/case.cpp spec/checks.cpp spec/formulas.cpp spec/paths.cpp spec/sentence.cpp spec/spec.cpp
  toml/document.cpp toml/fields.cpp toml/output.cpp toml/problem.cpp toml/reader.cpp
  model/data_range.cpp model/meshes.cpp model/resolution.cpp model/sites.cpp output/history.cpp goal/hot_spots.cpp goal/marking.cpp)
target_link_libraries(sbpsat_case_host PRIVATE tomlplusplus::tomlplusplus fmt::fmt-header-only)
sbpsat_limit_optimization(sbpsat_case_host 1)

add_library(sbpsat_case $<TARGET_OBJECTS:sbpsat_case_host>
  model/fields.cpp model/forcing.cpp model/interpreter.cpp model/model.cpp model/reactions.cpp model/nonlinearity.cpp model/points.cpp
  model/field_model.cpp model/problem.cpp model/regions.cpp output/accounts.cpp output/results.cpp
  run/simulation.cpp run/steady.cpp run/unsteady.cpp
  goal/adaptation.cpp goal/estimate.cpp goal/quantity.cpp goal/sensitivities.cpp)
add_library(sbpsat::case ALIAS sbpsat_case)
sbpsat_configure(sbpsat_case)
set_target_properties(sbpsat_case PROPERTIES EXPORT_NAME case)
target_include_directories(sbpsat_case PRIVATE ..)
target_link_libraries(sbpsat_case PUBLIC sbpsat::analysis PRIVATE tomlplusplus::tomlplusplus)
