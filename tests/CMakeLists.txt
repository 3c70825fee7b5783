# Each unit/*/test_NAME.c is a Check program, and each program/test_NAME.py drives build/exptt.
pkg_check_modules(CHECK REQUIRED IMPORTED_TARGET check)
find_program(EXPTT_PYTHON python3 HINTS /usr/bin DOC "A Python with NumPy and h5py")

# Tests run on one machine, perhaps as root, with more processes than cores.
set(test_environment
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_pml=ob1
  OMPI_MCA_btl=self,vader OMPI_MCA_ess_singleton_isolated=1 OMPI_MCA_odls_base_sigkill_timeout=0
  OPENBLAS_NUM_THREADS=1 ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1
  PYTHONDONTWRITEBYTECODE=1 "EXPTT=${PROJECT_BINARY_DIR}/exptt" "MPIEXEC=${MPIEXEC_EXECUTABLE}")

add_library(exptt_static STATIC EXCLUDE_FROM_ALL)
target_link_libraries(exptt_static PUBLIC exptt_objects)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC exptt_static PkgConfig::CHECK)
# support/faults.c stands between the library and these functions.
target_link_options(test_support INTERFACE
  -Wl,--wrap=posix_memalign,--wrap=free,--wrap=LAPACKE_dgesdd_work)

file(GLOB_RECURSE unit_sources CONFIGURE_DEPENDS unit/test_*.c)
foreach(source IN LISTS unit_sources)
  get_filename_component(program "${source}" NAME_WE)
  string(REGEX REPLACE "^test_" "" name "${program}")
  add_executable(${program} "${source}")
  target_link_libraries(${program} PRIVATE test_support)
  foreach(processes 1 2 3)
    add_test(NAME ${name}.${processes} COMMAND
      "${MPIEXEC_EXECUTABLE}" ${MPIEXEC_NUMPROC_FLAG} ${processes} $<TARGET_FILE:${program}>)
    set_tests_properties(${name}.${processes} PROPERTIES
      ENVIRONMENT "${test_environment}" TIMEOUT 300 PROCESSORS ${processes} LABELS unit)
  endforeach()
endforeach()

add_executable(lanes EXCLUDE_FROM_ALL ../benchmarks/flow/lanes.c)
target_link_libraries(lanes PRIVATE exptt_static)

add_library(failing_disk MODULE program/failing_disk.c)
target_compile_definitions(failing_disk PRIVATE _GNU_SOURCE)

file(GLOB program_tests CONFIGURE_DEPENDS program/test_*.py)
foreach(source IN LISTS program_tests)
  get_filename_component(module "${source}" NAME_WE)
  string(REGEX REPLACE "^test_" "program." name "${module}")
  add_test(NAME ${name} COMMAND "${EXPTT_PYTHON}" -m unittest ${module}
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/program")
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "${test_environment}" TIMEOUT 600 LABELS program)
  # .ci/run has these under the sanitizers too: the readers of files, and the checkpoints.
  if(name MATCHES "checkpoints|files|format|tables|groups|meshes|run")
    set_tests_properties(${name} PROPERTIES LABELS "program;files")
  endif()
  if(name STREQUAL program.faults) # for tests/slow/faults.sh; each of its runs has a limit too
    set_tests_properties(${name} PROPERTIES TIMEOUT 3600)
  endif()
endforeach()

# Of the flows, the sanitizers get the tests of checkpoints alone.
if(EXPTT_SANITIZE)
  add_test(NAME program.stopped_flows
    COMMAND "${EXPTT_PYTHON}" -m unittest -k stopped -k signal test_flow test_flow_inversion
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/program")
  set_tests_properties(program.stopped_flows PROPERTIES
    ENVIRONMENT "${test_environment}" TIMEOUT 600 LABELS files)
endif()
