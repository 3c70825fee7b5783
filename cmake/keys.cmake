# describe_keys prints the key tables for the manual and the man page. The target `keys` rewrites
# docs/keys.md, which is committed so that it can be read without a build.
if(NOT CMAKE_CROSSCOMPILING)
  file(GLOB exptt_key_sources CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/src/settings/keys/*.c")
  add_executable(describe_keys cmake/describe_keys.c src/settings/key_list.c ${exptt_key_sources})
  target_include_directories(describe_keys PRIVATE
    $<TARGET_PROPERTY:exptt_objects,INTERFACE_INCLUDE_DIRECTORIES>)
  target_link_libraries(describe_keys PRIVATE exptt_flags)
  if(exptt_is_top_level)
    add_custom_target(keys
      COMMAND describe_keys > "${PROJECT_BINARY_DIR}/generated/keys.md"
      COMMAND "${CMAKE_COMMAND}" -E copy "${PROJECT_BINARY_DIR}/generated/keys.md"
              "${PROJECT_SOURCE_DIR}/docs/keys.md")
  endif()
endif()
