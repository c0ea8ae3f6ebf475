# hypre's CUDA build, from its unchanged sources, by the host's compilers and for the stand-in driver.
#
# SOURCE        hypre's `src`
# CUDA_HEADERS  where cuda.h is
# DRIVER        the stand-in's libcuda.so.1
# MEMORY        DEVICE or UNIFIED
cmake_minimum_required(VERSION 3.18)
project(emulation C CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_BUILD_TYPE None)
set(CMAKE_INSTALL_LIBDIR lib)
set(CMAKE_INSTALL_MESSAGE NEVER)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

# These are what hypre would set after it has found nvcc.
foreach(feature GPU CUDA CUDA_STREAMS CURAND ${MEMORY}_MEMORY)
  set(HYPRE_USING_${feature} ON)
endforeach()
set(HYPRE_USING_HOST_MEMORY OFF CACHE BOOL "")
set(HYPRE_ENABLE_SHARED ON CACHE BOOL "")

set(standin ${PROJECT_SOURCE_DIR}/../../cuda/standin)
include_directories(include ${standin})
include_directories(SYSTEM ${CUDA_HEADERS})
add_compile_definitions(OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
add_subdirectory(${SOURCE} hypre)

get_target_property(sources HYPRE SOURCES)
# The structured solvers and the Fortran interface would only take time.
list(FILTER sources EXCLUDE REGEX "/s?struct_(mv|ls)/|F90_")
list(TRANSFORM sources REPLACE ".*/par_ilu_setup.c" ${PROJECT_SOURCE_DIR}/ilu_setup.cpp)
set_target_properties(HYPRE PROPERTIES SOURCES "${sources}")
get_directory_property(device_sources DIRECTORY ${SOURCE} DEFINITION HYPRE_GPU_SOURCES)
set_source_files_properties(${device_sources} TARGET_DIRECTORY HYPRE PROPERTIES LANGUAGE CXX)
target_precompile_headers(HYPRE PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:${PROJECT_SOURCE_DIR}/prelude.hpp>")
# Warnings in hypre's sources are not ours to fix.
target_compile_options(HYPRE PRIVATE -O1 -w
  "$<$<COMPILE_LANGUAGE:CXX>:-fpermissive;-fno-extern-tls-init>")

add_library(runtime OBJECT runtime.cpp curand.cpp)
target_compile_options(runtime PRIVATE -O1 -g -Wall -Wextra -Werror)
target_sources(HYPRE PRIVATE $<TARGET_OBJECTS:runtime>)
target_link_libraries(HYPRE PRIVATE ${DRIVER})
install(FILES ${standin}/standin.h DESTINATION include)
