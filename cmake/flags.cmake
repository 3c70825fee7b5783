# Compiler settings for all of the project's own C.
add_library(exptt_flags INTERFACE)
target_compile_definitions(exptt_flags INTERFACE _GNU_SOURCE)
target_compile_options(exptt_flags INTERFACE
  -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wvla -fno-math-errno -fno-trapping-math
  -ffp-contract=fast)
# After a jump, a public function reads nothing but its call frame (src/base/call.h).
target_compile_options(exptt_flags INTERFACE $<$<C_COMPILER_ID:GNU>:-Wno-clobbered>)
if(EXPTT_WERROR)
  target_compile_options(exptt_flags INTERFACE -Werror)
endif()
if(EXPTT_SANITIZE)
  set(exptt_sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(exptt_flags INTERFACE ${exptt_sanitizers} -fno-omit-frame-pointer -g)
  target_link_options(exptt_flags INTERFACE ${exptt_sanitizers})
endif()
if(EXPTT_FUZZ)
  target_compile_options(exptt_flags INTERFACE -fsanitize=fuzzer-no-link)
endif()

# Writes a header with one line MACRO(name) for each file PREFIXname.c in a folder.
function(exptt_write_list header macro folder prefix)
  file(GLOB files CONFIGURE_DEPENDS RELATIVE "${folder}" "${folder}/${prefix}*.c")
  list(TRANSFORM files REPLACE "^${prefix}(.*)\\.c$" "${macro}(\\1)\n")
  list(JOIN files "" lines)
  file(CONFIGURE OUTPUT "${PROJECT_BINARY_DIR}/generated/${header}" CONTENT "${lines}")
endfunction()
