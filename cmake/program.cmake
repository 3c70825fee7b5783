# The program sees the public headers alone, and links to the shared library.
file(GLOB exptt_program_sources CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/src/cli/*.c")
exptt_write_list(commands.h COMMAND "${PROJECT_SOURCE_DIR}/src/cli" command_)
exptt_write_list(problems.h PROBLEM "${PROJECT_SOURCE_DIR}/src/cli" problem_)

add_executable(exptt_program ${exptt_program_sources})
set_target_properties(exptt_program PROPERTIES OUTPUT_NAME exptt)
target_include_directories(exptt_program PRIVATE "${PROJECT_BINARY_DIR}/generated")
target_link_libraries(exptt_program PRIVATE exptt exptt_flags m)
