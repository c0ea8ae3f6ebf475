# Builds lowsync with Cargo, for add_subdirectory and FetchContent, and installs it.
cmake_minimum_required(VERSION 3.19...3.31)

file(STRINGS Cargo.toml version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9.]+" version "${version}")
project(lowsync VERSION ${version} DESCRIPTION "Low-synchronization GMRES for hypre" LANGUAGES C)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" is_top_level)
option(LOWSYNC_PROGRAM "Build the lowsync program too" ${is_top_level})
set(LOWSYNC_FEATURES "" CACHE STRING "Cargo features: vendored, vendored-openmp, vendored-cuda")
set(LOWSYNC_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Cargo's build directory")

include(cmake/lowsyncHypre.cmake)
include(cmake/cargo.cmake)
include(cmake/libraries.cmake)

lowsync_find_mpi()
if(NOT is_top_level)
  lowsync_mpi_mismatch(mismatch)
  if(mismatch)
    message(FATAL_ERROR "${mismatch}")
  endif()
  lowsync_hypre_abi("${lowsync_HYPRE_INCLUDE_DIR}" abi)
  lowsync_require_hypre_later("${abi}" "${lowsync_HYPRE_INCLUDE_DIR}")
endif()

set(lowsync_INCLUDE_DIR "${PROJECT_SOURCE_DIR}/include")
include(cmake/lowsyncTargets.cmake)
foreach(target hypre lowsync static dropin)
  set_target_properties(lowsync::${target} PROPERTIES IMPORTED_GLOBAL ON)
  add_dependencies(lowsync::${target} lowsync_libraries)
endforeach()

include(cmake/install.cmake)
