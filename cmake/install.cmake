# What `cmake --install` installs. The installed tree can be moved.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)
set(generated "${PROJECT_BINARY_DIR}/generated")
set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/exptt")

# The program finds the library beside it, and the library finds what it was linked to.
file(RELATIVE_PATH to_library "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBDIR}")
set_property(TARGET exptt_program APPEND PROPERTY INSTALL_RPATH "$ORIGIN/${to_library}")
set_target_properties(exptt exptt_program PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

install(TARGETS exptt_program)
install(TARGETS exptt EXPORT exptt_targets INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(DIRECTORY include/exptt TYPE INCLUDE)
install(DIRECTORY configs examples jobs DESTINATION "${CMAKE_INSTALL_DATADIR}/exptt"
  PATTERN "*.h5" EXCLUDE PATTERN submit EXCLUDE PATTERN scaling EXCLUDE)
install(PROGRAMS jobs/submit jobs/scaling DESTINATION "${CMAKE_INSTALL_DATADIR}/exptt/jobs")
install(DIRECTORY docs/ DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/exptt")
install(FILES LICENSE DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/exptt" RENAME copyright)

install(EXPORT exptt_targets NAMESPACE exptt:: FILE exptt-targets.cmake
  DESTINATION "${package_folder}")
configure_file(cmake/exptt-config.cmake.in "${generated}/exptt-config.cmake" @ONLY)
write_basic_package_version_file("${generated}/exptt-config-version.cmake"
  COMPATIBILITY SameMajorVersion)
install(FILES "${generated}/exptt-config.cmake" "${generated}/exptt-config-version.cmake"
  DESTINATION "${package_folder}")

file(RELATIVE_PATH to_headers "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig"
  "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(TRANSFORM MPI_C_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE mpi_flags)
list(JOIN mpi_flags " " mpi_flags)
list(JOIN MPI_C_LIBRARIES " " mpi_libraries)
configure_file(cmake/exptt.pc.in "${generated}/exptt.pc" @ONLY)
install(FILES "${generated}/exptt.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")

if(NOT CMAKE_CROSSCOMPILING)
  add_custom_command(OUTPUT "${generated}/exptt.1"
    COMMAND "${CMAKE_COMMAND}" "-DPROGRAM=$<TARGET_FILE:exptt_program>"
            "-DDESCRIBE_KEYS=$<TARGET_FILE:describe_keys>"
            "-DPAGE=${generated}/exptt.1" "-DVERSION=${PROJECT_VERSION}"
            -P "${CMAKE_CURRENT_LIST_DIR}/man_page.cmake"
    DEPENDS exptt_program describe_keys cmake/man_page.cmake cmake/exptt.1.in VERBATIM)
  add_custom_target(exptt_man_page ALL DEPENDS "${generated}/exptt.1")
  install(FILES "${generated}/exptt.1" DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
endif()
