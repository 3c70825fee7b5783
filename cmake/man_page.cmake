# A script: writes the man page PAGE, with the help that PROGRAM prints for each of its commands,
# and the keys that DESCRIBE_KEYS prints.
function(read_help result)
  execute_process(COMMAND "${PROGRAM}" ${ARGN} --help OUTPUT_VARIABLE text RESULT_VARIABLE status
    OUTPUT_STRIP_TRAILING_WHITESPACE)
  if(NOT status EQUAL 0)
    message(FATAL_ERROR "${PROGRAM} ${ARGN} --help failed: ${status}")
  endif()
  set(${result} "${text}" PARENT_SCOPE)
endfunction()

# A launcher's variables, as in a build under srun, would silence the help.
foreach(name OMPI_COMM_WORLD_RANK PMIX_RANK PMI_RANK SLURM_PROCID)
  unset(ENV{${name}})
endforeach()

read_help(overview)
string(REGEX MATCHALL "\n  exptt [a-z0-9]+" names "${overview}")
list(TRANSFORM names REPLACE "\n  exptt " "")
set(COMMANDS "")
foreach(name IN LISTS names)
  read_help(help ${name})
  string(REPLACE "\\" "\\e" help "${help}")
  string(REPLACE "-" "\\-" help "${help}")
  string(REGEX REPLACE "^Usage: ([^\n]*)\n\n" ".SS \"\\1\"\n" help "${help}")
  string(REPLACE "\n\nOptions:" "" help "${help}")
  string(REGEX REPLACE "\n  (\\\\-[^ ]+( [A-Z][^ ]*)?) +" "\n.TP\n.B \\1\n\\\\&" help "${help}")
  string(APPEND COMMANDS "${help}\n")
endforeach()
string(STRIP "${COMMANDS}" COMMANDS)

execute_process(COMMAND "${DESCRIBE_KEYS}" man OUTPUT_VARIABLE KEYS RESULT_VARIABLE status
  OUTPUT_STRIP_TRAILING_WHITESPACE)
if(NOT status EQUAL 0)
  message(FATAL_ERROR "${DESCRIBE_KEYS} failed: ${status}")
endif()

configure_file("${CMAKE_CURRENT_LIST_DIR}/exptt.1.in" "${PAGE}" @ONLY)
file(TOUCH "${PAGE}")
