# Installs the libraries, the header, the program, and the CMake and pkg-config packages.
# No file names the prefix, so the installation can be moved.

if(is_top_level)
  set(CMAKE_INSTALL_LIBDIR lib CACHE STRING "The libraries' directory, relative to the prefix")
endif()
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/lowsync")

install(DIRECTORY "${lowsync_LIBRARY_DIR}/" TYPE LIB USE_SOURCE_PERMISSIONS)
install(FILES include/HYPRE_lowsync.h TYPE INCLUDE)
install(FILES LICENSE-APACHE LICENSE-MIT DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/lowsync")
if(LOWSYNC_PROGRAM)
  install(PROGRAMS "${cargo_out}/lowsync" TYPE BIN)
endif()

file(READ "${built_for}" recorded)
lowsync_hypre_abi("${lowsync_HYPRE_INCLUDE_DIR}" abi)
set(hypre_include "${lowsync_HYPRE_INCLUDE_DIR}")
get_filename_component(hypre_libdir "${lowsync_HYPRE_LIBRARY}" DIRECTORY)
get_filename_component(hypre_file "${lowsync_HYPRE_LIBRARY}" NAME)

# A vendored hypre goes along, in directories where it hides no other.
if(LOWSYNC_FEATURES MATCHES "vendored")
  install(DIRECTORY "${hypre_include}/" DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/lowsync-hypre")
  install(FILES "${lowsync_HYPRE_LIBRARY}" DESTINATION "${CMAKE_INSTALL_LIBDIR}/lowsync-hypre")
  string(REPLACE "[[${hypre_include}]]" [["${lowsync_INCLUDE_DIR}/lowsync-hypre"]] recorded "${recorded}")
  string(REPLACE "[[${lowsync_HYPRE_LIBRARY}]]" [["${lowsync_LIBRARY_DIR}/lowsync-hypre/libHYPRE.a"]]
                 recorded "${recorded}")
  set(hypre_include [[${includedir}/lowsync-hypre]])
  set(hypre_libdir [[${libdir}/lowsync-hypre]])
endif()

configure_package_config_file(cmake/lowsyncConfig.cmake.in package/lowsyncConfig.cmake
  INSTALL_DESTINATION "${package_dir}"
  PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR
  NO_SET_AND_CHECK_MACRO NO_CHECK_REQUIRED_COMPONENTS_MACRO)
write_basic_package_version_file(package/lowsyncConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(DIRECTORY "${PROJECT_BINARY_DIR}/package/" DESTINATION "${package_dir}")
install(FILES cmake/lowsyncHypre.cmake cmake/lowsyncTargets.cmake DESTINATION "${package_dir}")

set(hypre_cflags "${hypre_include}" ${lowsync_MPI_INCLUDE_DIRS} ${lowsync_HYPRE_OTHER_INCLUDE_DIRS})
list(TRANSFORM hypre_cflags PREPEND -I)
if(lowsync_MPI)
  # In C++, mpi.h would otherwise need a library for bindings that MPI has since removed.
  list(APPEND hypre_cflags -DOMPI_SKIP_MPICXX -DMPICH_SKIP_MPICXX)
endif()
list(TRANSFORM lowsync_RUN_PATH PREPEND "-Wl,-rpath," OUTPUT_VARIABLE hypre_libs)
list(APPEND hypre_libs "-L${hypre_libdir}" "-l:${hypre_file}" ${lowsync_HYPRE_LIBS} ${lowsync_MPI_LIBS})
set(private_libs ${lowsync_OPENMP_LIBS} ${lowsync_RUST_LIBS})
if(hypre_file MATCHES "\\.a$")
  list(APPEND hypre_libs ${lowsync_OPENMP_LIBS})
endif()
foreach(flags hypre_cflags hypre_libs private_libs)
  list(JOIN ${flags} " " ${flags})
endforeach()
if(NOT CMAKE_INSTALL_PREFIX STREQUAL "/usr")
  set(own_run_path [[-Wl,-rpath,${libdir}]])
endif()
string(REGEX REPLACE "[^/]+" ".." to_prefix "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
configure_file(cmake/lowsync.pc.in lowsync.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/lowsync.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
