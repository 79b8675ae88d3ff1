# A project of its own that runs case files, with an installed sbpsat.
cmake_minimum_required(VERSION 3.21)
project(run_case LANGUAGES CXX)
set(CMAKE_CXX_EXTENSIONS OFF)

find_package(sbpsat 1.0 REQUIRED COMPONENTS case)
add_executable(run_case run_case.cpp)
target_link_libraries(run_case PRIVATE sbpsat::case)

enable_testing()
add_test(NAME run_case COMMAND run_case ${PROJECT_SOURCE_DIR}/../nafems_t4.toml)
set_tests_properties(run_case PROPERTIES PASS_REGULAR_EXPRESSION "19200 values; the first probe reads 18\\.25")
