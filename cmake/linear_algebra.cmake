# Finds CBLAS, LAPACKE and ScaLAPACK, or takes the user's, and collects them in
# exptt_linear_algebra. docs/install.md describes the variables.
include(CheckSymbolExists)
include(CMakePushCheckState)

set(EXPTT_LAPACK_LIBRARIES "" CACHE STRING "CBLAS and LAPACKE, as a list of what to link")
set(EXPTT_SCALAPACK_LIBRARIES "" CACHE STRING "ScaLAPACK with BLACS, as a list of what to link")
find_path(EXPTT_CBLAS_INCLUDE_DIR cblas.h PATH_SUFFIXES openblas flexiblas REQUIRED)
find_path(EXPTT_LAPACKE_INCLUDE_DIR lapacke.h PATH_SUFFIXES openblas flexiblas REQUIRED)
set(lapack_folders "${EXPTT_CBLAS_INCLUDE_DIR}" "${EXPTT_LAPACKE_INCLUDE_DIR}")

# Whether a function is declared and links. The answer is kept until the libraries change.
function(exptt_lapack_has symbol header result)
  string(MD5 key "${lapack_folders};${lapack_libraries}")
  cmake_push_check_state(RESET)
  set(CMAKE_REQUIRED_QUIET ON)
  set(CMAKE_REQUIRED_DEFINITIONS -D_GNU_SOURCE)
  set(CMAKE_REQUIRED_INCLUDES ${lapack_folders})
  set(CMAKE_REQUIRED_LIBRARIES ${lapack_libraries} m)
  check_symbol_exists(${symbol} ${header} exptt_${symbol}_${key})
  cmake_pop_check_state()
  set(${result} ${exptt_${symbol}_${key}} PARENT_SCOPE)
endfunction()

set(lapack_libraries ${EXPTT_LAPACK_LIBRARIES})
if(NOT lapack_libraries)
  set(BLA_SIZEOF_INTEGER 4)
  find_package(LAPACK REQUIRED)
  set(lapack_libraries ${LAPACK_LINKER_FLAGS} ${LAPACK_LIBRARIES})
  exptt_lapack_has(LAPACKE_dgesdd_work lapacke.h has_lapacke)
  if(NOT has_lapacke)
    find_library(EXPTT_LAPACKE_LIBRARY lapacke REQUIRED)
    list(APPEND lapack_libraries "${EXPTT_LAPACKE_LIBRARY}")
  endif()
endif()
exptt_lapack_has(cblas_dgemm cblas.h has_cblas)
exptt_lapack_has(LAPACKE_dgesdd_work lapacke.h has_lapacke)
exptt_lapack_has(openblas_set_num_threads cblas.h is_openblas)
if(NOT has_cblas OR NOT has_lapacke)
  message(FATAL_ERROR "exptt needs CBLAS and LAPACKE, and '${lapack_libraries}' lacks one of them; "
                      "name the libraries in EXPTT_LAPACK_LIBRARIES")
endif()

set(scalapack_libraries ${EXPTT_SCALAPACK_LIBRARIES})
if(NOT scalapack_libraries)
  # Debian names the library after its MPI.
  set(mpi_name openmpi)
  if(MPI_C_LIBRARIES MATCHES "mpich")
    set(mpi_name mpich)
  endif()
  find_library(EXPTT_SCALAPACK_LIBRARY NAMES scalapack scalapack-${mpi_name} REQUIRED)
  set(scalapack_libraries "${EXPTT_SCALAPACK_LIBRARY}")
endif()
message(STATUS "Linear algebra: ${scalapack_libraries};${lapack_libraries}")

add_library(exptt_linear_algebra INTERFACE)
target_include_directories(exptt_linear_algebra SYSTEM INTERFACE ${lapack_folders})
# The linker would drop a chosen LAPACK that only LAPACKE calls, and the system's would be loaded.
target_link_libraries(exptt_linear_algebra INTERFACE
  -Wl,--push-state,--no-as-needed ${scalapack_libraries} ${lapack_libraries} -Wl,--pop-state)
if(is_openblas)
  target_compile_definitions(exptt_linear_algebra INTERFACE EXPTT_HAVE_OPENBLAS)
endif()
