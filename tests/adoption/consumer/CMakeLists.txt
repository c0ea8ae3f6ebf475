# A user's project: solve.c as C and as C++, linked with each of lowsync's targets.
cmake_minimum_required(VERSION 3.19)
project(consumer LANGUAGES C CXX)

set(OWN_HYPRE_TARGET HYPRE::HYPRE CACHE STRING "The name of the project's own hypre")
macro(add_own_hypre)
  add_library(${OWN_HYPRE_TARGET} UNKNOWN IMPORTED)
  set_target_properties(${OWN_HYPRE_TARGET} PROPERTIES
    IMPORTED_LOCATION "${OWN_HYPRE_LIBRARY}"
    INTERFACE_INCLUDE_DIRECTORIES "${OWN_HYPRE_HEADERS}")
  set(own_hypre ${OWN_HYPRE_TARGET})
endmacro()

if(OWN_HYPRE_LIBRARY AND NOT OWN_HYPRE_IS_LATE)
  add_own_hypre()
endif()

if(GIT_URL)
  include(FetchContent)
  FetchContent_Declare(lowsync GIT_REPOSITORY "${GIT_URL}" GIT_TAG "${GIT_TAG}")
  FetchContent_MakeAvailable(lowsync)
else()
  find_package(lowsync 0.1 REQUIRED)
endif()

if(OWN_HYPRE_IS_LATE)
  add_own_hypre()
endif()

configure_file(../solve.c solve.c COPYONLY)
configure_file(../solve.c solve.cpp COPYONLY)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY bin)
add_compile_options(-Wall -Wextra -Werror)
add_link_options(LINKER:--as-needed)

foreach(language c cpp)
  foreach(target lowsync static dropin)
    add_executable(${target}-${language} "${PROJECT_BINARY_DIR}/solve.${language}")
    target_link_libraries(${target}-${language} PRIVATE ${own_hypre} lowsync::${target})
    if(NOT target STREQUAL dropin)
      target_compile_definitions(${target}-${language} PRIVATE MIGRATED)
    endif()
  endforeach()
endforeach()
