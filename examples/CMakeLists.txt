# Each NAME.c is a program. Against an installed exptt:
#   cmake -S examples -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.18)
project(exptt_examples LANGUAGES C)

if(NOT TARGET exptt::exptt)
  find_package(exptt 1 REQUIRED)
endif()

file(GLOB sources CONFIGURE_DEPENDS *.c)
foreach(source IN LISTS sources)
  get_filename_component(name "${source}" NAME_WE)
  add_executable(${name} "${source}")
  target_link_libraries(${name} PRIVATE exptt::exptt m $<TARGET_NAME_IF_EXISTS:exptt_flags>)
endforeach()
