# Runs Cargo, and loads what its build found: the lowsync_* variables of hypre-sys/build/record.rs.

find_program(LOWSYNC_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin")
if(NOT LOWSYNC_CARGO)
  message(FATAL_ERROR "lowsync is built by cargo, which is missing: see https://rustup.rs")
endif()

lowsync_project_library(hypre_target hypre_library)
if(hypre_target)
  lowsync_project_headers(HYPRE_DIR)
  set(HYPRE_LIBRARY "${hypre_library}")
  if(NOT HYPRE_DIR OR NOT HYPRE_LIBRARY)
    message(FATAL_ERROR "lowsync needs HYPRE::HYPRE to be an installed hypre, with the directory of "
                        "HYPRE_config.h and the path of its library. Install hypre first.")
  endif()
  # The project's hypre wins over a vendored one.
  set(LOWSYNC_FEATURES "")
endif()
if(MPI_C_COMPILER AND NOT MPI_C_COMPILER STREQUAL CMAKE_C_COMPILER)
  set(MPICC "${MPI_C_COMPILER}")
endif()

# Every later build sees the settings of the first configuration, whatever its shell holds. Cargo
# starts again when one changes, as CC does under policy CMP0132's old rule, which exports it once.
set(settings HYPRE_DIR HYPRE_LIBRARY HYPRE_LIBS HYPRE_ARCHIVE HYPRE_CUDA_SM CUDA_HOME MPICC)
set(toolchain AR CC CFLAGS CPATH CPPFLAGS CXX C_INCLUDE_PATH LIBCLANG_PATH RUSTFLAGS)
set(environment "")
foreach(name IN LISTS settings toolchain)
  set(LOWSYNC_ENV_${name} "$ENV{${name}}" CACHE STRING "${name}, as the environment had it")
  mark_as_advanced(LOWSYNC_ENV_${name})
  if(name IN_LIST settings AND ${name})
    list(APPEND environment "${name}=${${name}}")
  elseif(LOWSYNC_ENV_${name})
    list(APPEND environment "${name}=${LOWSYNC_ENV_${name}}")
  else()
    list(PREPEND environment "--unset=${name}")
  endif()
endforeach()

string(REPLACE ";" "," features "${LOWSYNC_FEATURES}")
set(cargo_build "${CMAKE_COMMAND}" -E env ${environment} "${LOWSYNC_CARGO}" build --release --locked
                "--features=${features}" "--target-dir=${LOWSYNC_TARGET_DIR}")
if(NOT LOWSYNC_PROGRAM)
  list(APPEND cargo_build --package=lowsync --package=lowsync-preload)
endif()
set(cargo_out "${LOWSYNC_TARGET_DIR}/release")

# The targets need hypre's paths now, and only Cargo's build can find or make them.
message(STATUS "Building lowsync with Cargo")
execute_process(COMMAND ${cargo_build} --message-format=json-render-diagnostics
                WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
                OUTPUT_VARIABLE messages COMMAND_ERROR_IS_FATAL ANY)
if(NOT messages MATCHES "\"out_dir\":\"([^\"]*/hypre-sys[-/][0-9a-f]+/out)\"")
  message(FATAL_ERROR "Cargo did not report the build directory of hypre-sys")
endif()
set(built_for "${CMAKE_MATCH_1}/built_for.cmake")
include("${built_for}")

add_custom_target(lowsync_cargo
  COMMAND ${cargo_build}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  VERBATIM USES_TERMINAL)
