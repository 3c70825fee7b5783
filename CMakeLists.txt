cmake_minimum_required(VERSION 3.18)
project(exptt VERSION 1.0.0 LANGUAGES C
        DESCRIPTION "Exponentials of tensor trains, with an error estimate")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" exptt_is_top_level)
option(EXPTT_TESTS "Build the tests" ${exptt_is_top_level})
option(EXPTT_WERROR "Treat warnings as errors" OFF)
option(EXPTT_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

if(exptt_is_top_level AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(cmake/dependencies.cmake)
include(cmake/flags.cmake)
include(cmake/library.cmake)
include(cmake/program.cmake OPTIONAL)

if(EXPTT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
