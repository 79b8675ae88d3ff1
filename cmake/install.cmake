include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/sbpsat)

install(TARGETS sbpsat EXPORT sbpsatTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT sbpsatTargets NAMESPACE sbpsat:: DESTINATION ${package_dir})
if(SBPSAT_BUILD_ANALYSIS)
  install(TARGETS sbpsat_analysis EXPORT sbpsatAnalysisTargets)
  install(EXPORT sbpsatAnalysisTargets NAMESPACE sbpsat:: DESTINATION ${package_dir})
endif()
install(DIRECTORY include/sbpsat ${PROJECT_BINARY_DIR}/include/sbpsat DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}
        FILES_MATCHING PATTERN "*.hpp")

configure_package_config_file(cmake/sbpsatConfig.cmake.in sbpsatConfig.cmake INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(sbpsatConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/sbpsatConfig.cmake ${PROJECT_BINARY_DIR}/sbpsatConfigVersion.cmake
        DESTINATION ${package_dir})

if(SBPSAT_BUILD_PROGRAM)
  install(TARGETS sbpsat_program)
  install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DATADIR}/sbpsat PATTERN out EXCLUDE PATTERN __pycache__ EXCLUDE)
endif()
if(SBPSAT_BUILD_PERF)
  install(TARGETS sbpsat-bench)
endif()
install(FILES README.md CITATION.cff DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_STRIP_FILES ON)
  include(CPack)
endif()
