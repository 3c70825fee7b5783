# Finds the libraries that libexptt needs, and collects them in exptt_dependencies.
find_package(MPI REQUIRED COMPONENTS C)
find_package(PkgConfig REQUIRED)

set(HDF5_PREFER_PARALLEL ON)
# Earlier versions hang, or run out of communicators, when they write checksums in parallel.
find_package(HDF5 1.10.5 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "exptt needs an HDF5 built with MPI; point HDF5_ROOT to one")
endif()

include("${CMAKE_CURRENT_LIST_DIR}/linear_algebra.cmake")
find_package(EXPAT REQUIRED)
find_package(ZLIB REQUIRED)

# SuiteSparse before version 7 installs neither a pkg-config file nor a CMake package.
find_path(CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(CHOLMOD_LIBRARY cholmod REQUIRED)

add_library(exptt_dependencies INTERFACE)
target_include_directories(exptt_dependencies SYSTEM INTERFACE
  ${HDF5_C_INCLUDE_DIRS} ${CHOLMOD_INCLUDE_DIR})
target_link_libraries(exptt_dependencies INTERFACE
  MPI::MPI_C ${HDF5_C_LIBRARIES} exptt_linear_algebra EXPAT::EXPAT ZLIB::ZLIB
  ${CHOLMOD_LIBRARY} m)

# Nor does Debian's hypre.
if(EXPTT_HYPRE)
  find_path(HYPRE_INCLUDE_DIR HYPRE_parcsr_ls.h PATH_SUFFIXES hypre)
  find_library(HYPRE_LIBRARY HYPRE)
endif()
if(EXPTT_HYPRE AND HYPRE_INCLUDE_DIR AND HYPRE_LIBRARY)
  target_include_directories(exptt_dependencies SYSTEM INTERFACE ${HYPRE_INCLUDE_DIR})
  target_link_libraries(exptt_dependencies INTERFACE ${HYPRE_LIBRARY})
  target_compile_definitions(exptt_dependencies INTERFACE EXPTT_HAVE_HYPRE)
else()
  message(STATUS "Without hypre: each process will factorise the whole matrix of a Darcy problem")
endif()
