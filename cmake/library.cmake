# libexptt exports the public interface alone. The tests link the same objects statically.
file(GLOB_RECURSE exptt_sources CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/src/*.c")
list(FILTER exptt_sources EXCLUDE REGEX "/src/cli/[^/]*$")
exptt_write_list(key_tables.h KEY_TABLE "${PROJECT_SOURCE_DIR}/src/settings/keys" "")

add_library(exptt_objects OBJECT ${exptt_sources})
set_target_properties(exptt_objects PROPERTIES
  POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
target_include_directories(exptt_objects PUBLIC
  "${PROJECT_SOURCE_DIR}/include" "${PROJECT_SOURCE_DIR}/src" "${PROJECT_BINARY_DIR}/generated")
target_compile_definitions(exptt_objects PRIVATE EXPTT_VERSION="${PROJECT_VERSION}")
target_link_libraries(exptt_objects PUBLIC exptt_flags exptt_dependencies)

add_library(exptt SHARED)
add_library(exptt::exptt ALIAS exptt)
set_target_properties(exptt PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_include_directories(exptt PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>")
target_link_libraries(exptt PUBLIC MPI::MPI_C PRIVATE $<BUILD_INTERFACE:exptt_objects>)
target_link_options(exptt PRIVATE
  "-Wl,--version-script=${CMAKE_CURRENT_LIST_DIR}/exports.map")
# Otherwise mpi.h makes a C++ caller link to MPI's withdrawn C++ bindings.
target_compile_definitions(exptt INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
