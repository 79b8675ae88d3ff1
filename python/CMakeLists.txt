find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)
set(CMAKE_UNITY_BUILD OFF)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

# Only this sees Kokkos, so that a GPU's compiler never sees nanobind.
add_library(sbpsat_bridge STATIC bindings/bridge.cpp ${PROJECT_SOURCE_DIR}/src/app/summary_json.cpp)
sbpsat_configure(sbpsat_bridge)
if(NOT Kokkos_ENABLE_CUDA)  # nvcc_wrapper warns of a second -O
  sbpsat_limit_optimization(sbpsat_bridge 1)
endif()
set_target_properties(sbpsat_bridge PROPERTIES UNITY_BUILD ON)
target_include_directories(sbpsat_bridge PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(sbpsat_bridge PRIVATE sbpsat::case nlohmann_json::nlohmann_json)

nanobind_add_module(_core NB_SUPPRESS_WARNINGS NB_DOMAIN sbpsat bindings/module.cpp bindings/engine.cpp)
sbpsat_configure(_core)
target_link_libraries(_core PRIVATE sbpsat_bridge Threads::Threads)
target_link_options(_core PRIVATE $<$<PLATFORM_ID:Linux>:-Wl,--exclude-libs,ALL>)  # another module may have its own Kokkos

# It has none of the library's code, so it can be loaded on any CPU.
nanobind_add_module(_cpu NB_SUPPRESS_WARNINGS NB_DOMAIN sbpsat bindings/cpu.cpp)
list(TRANSFORM sbpsat_cpu_features REPLACE "(.+)" "SBPSAT_NEEDS(\"\\1\")\n")
string(JOIN "" needs ${sbpsat_cpu_features})
file(CONFIGURE OUTPUT cpu_features.inc CONTENT "@needs@")
target_include_directories(_cpu PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

install(TARGETS _core _cpu LIBRARY DESTINATION sbpsat COMPONENT python)
