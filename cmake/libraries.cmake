# Lays out the libraries in the build tree as they are installed.

set(lowsync_LIBRARY_DIR "${PROJECT_BINARY_DIR}/lib")
set(soname "liblowsync.so.${PROJECT_VERSION_MAJOR}")
set(versioned "liblowsync.so.${PROJECT_VERSION}")
set(outputs ${versioned} ${soname} liblowsync.so liblowsync_preload.so liblowsync.a)
list(TRANSFORM outputs PREPEND "${lowsync_LIBRARY_DIR}/")
file(MAKE_DIRECTORY "${lowsync_LIBRARY_DIR}")

add_custom_command(OUTPUT ${outputs}
  COMMAND "${CMAKE_COMMAND}" -E copy "${cargo_out}/liblowsync.so" ${versioned}
  COMMAND "${CMAKE_COMMAND}" -E create_symlink ${versioned} ${soname}
  COMMAND "${CMAKE_COMMAND}" -E create_symlink ${soname} liblowsync.so
  COMMAND "${CMAKE_COMMAND}" -E copy "${cargo_out}/liblowsync_preload.so" .
  COMMAND "${PROJECT_SOURCE_DIR}/cmake/seal-archive" "${cargo_out}" liblowsync.a
  DEPENDS lowsync_cargo "${cargo_out}/liblowsync.so" "${cargo_out}/liblowsync_preload.so"
  WORKING_DIRECTORY "${lowsync_LIBRARY_DIR}"
  COMMENT "Packaging lowsync's libraries"
  VERBATIM)

add_library(lowsync_wrap STATIC preload/wrap.c preload/wrap_amg.c preload/wrap_setup.c)
target_include_directories(lowsync_wrap PRIVATE hypre-sys/shim)
target_include_directories(lowsync_wrap SYSTEM PRIVATE
  "${lowsync_HYPRE_INCLUDE_DIR}" ${lowsync_MPI_INCLUDE_DIRS})
# The generator expression and the empty suffix keep the path the same in every configuration.
set_target_properties(lowsync_wrap PROPERTIES
  ARCHIVE_OUTPUT_DIRECTORY "$<1:${lowsync_LIBRARY_DIR}>"
  DEBUG_POSTFIX ""
  INTERPROCEDURAL_OPTIMIZATION OFF
  POSITION_INDEPENDENT_CODE ON)

add_custom_target(lowsync_libraries ALL DEPENDS ${outputs})
add_dependencies(lowsync_libraries lowsync_wrap)
