# The tests fuzz briefly, with a fixed seed. For longer: bin/fuzz_gmsh -max_total_time=600 NEW_FOLDER tests/data
set(seeds_of_gmsh ${PROJECT_SOURCE_DIR}/tests/data)
set(seeds_of_case ${CMAKE_CURRENT_BINARY_DIR}/cases)
set(seeds_of_checkpoint ${CMAKE_CURRENT_SOURCE_DIR}/checkpoints)
file(GLOB cases ${PROJECT_SOURCE_DIR}/examples/*.toml ${PROJECT_SOURCE_DIR}/examples/tables/* ${PROJECT_SOURCE_DIR}/tests/data/faults/*.toml ${CMAKE_CURRENT_SOURCE_DIR}/findings/*)
file(COPY ${cases} DESTINATION ${seeds_of_case})

foreach(parser gmsh case checkpoint)
  add_executable(fuzz_${parser} fuzz_${parser}.cpp)
  sbpsat_configure(fuzz_${parser})
  target_include_directories(fuzz_${parser} PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_compile_options(fuzz_${parser} PRIVATE -fsanitize=fuzzer)
  target_link_options(fuzz_${parser} PRIVATE -fsanitize=fuzzer)
  target_link_libraries(fuzz_${parser} PRIVATE sbpsat::case)
  set(corpus ${CMAKE_CURRENT_BINARY_DIR}/corpus_${parser})
  file(MAKE_DIRECTORY ${corpus})
  add_test(NAME fuzz.${parser} COMMAND fuzz_${parser} -seed=1 -runs=1000 ${corpus} ${seeds_of_${parser}})
endforeach()
set_tests_properties(fuzz.gmsh PROPERTIES COST 100)  # the longest starts first
