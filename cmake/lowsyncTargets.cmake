# Defines lowsync::lowsync, lowsync::static and lowsync::dropin from the lowsync_* variables, for the
# installed package and for a build inside another project alike.

# lowsync::hypre is the project's target for hypre, or else the hypre that lowsync was built for.
function(lowsync_add_hypre library_result)
  add_library(lowsync::hypre INTERFACE IMPORTED)
  lowsync_project_library(target library)
  if(target)
    target_link_libraries(lowsync::hypre INTERFACE ${target})
    lowsync_project_headers(headers)
    target_include_directories(lowsync::hypre INTERFACE ${headers})
  else()
    target_include_directories(lowsync::hypre INTERFACE
      "${lowsync_HYPRE_INCLUDE_DIR}" ${lowsync_HYPRE_OTHER_INCLUDE_DIRS})
    target_link_libraries(lowsync::hypre INTERFACE "${lowsync_HYPRE_LIBRARY}")
  endif()
  if(NOT library)
    set(library "${lowsync_HYPRE_LIBRARY}")
  endif()
  set(${library_result} "${library}" PARENT_SCOPE)

  if(library MATCHES "\\.a$")
    target_link_libraries(lowsync::hypre INTERFACE ${lowsync_HYPRE_LIBS} ${lowsync_OPENMP_LIBS})
  endif()
  foreach(language IN LISTS lowsync_MPI_LANGUAGES)
    target_link_libraries(lowsync::hypre INTERFACE MPI::MPI_${language})
  endforeach()
endfunction()

function(lowsync_add_library name type file)
  add_library(lowsync::${name} ${type} IMPORTED)
  set_target_properties(lowsync::${name} PROPERTIES IMPORTED_LOCATION "${lowsync_LIBRARY_DIR}/${file}")
  target_include_directories(lowsync::${name} INTERFACE "${lowsync_INCLUDE_DIR}")
  target_link_libraries(lowsync::${name} INTERFACE ${ARGN})
endfunction()

function(lowsync_add_targets)
  lowsync_add_hypre(hypre)
  set(runtime lowsync::hypre ${lowsync_OPENMP_LIBS} ${lowsync_RUST_LIBS})
  lowsync_add_library(static STATIC liblowsync.a ${runtime})

  get_filename_component(used "${hypre}" REALPATH)
  get_filename_component(built_for "${lowsync_HYPRE_LIBRARY}" REALPATH)
  if(used STREQUAL built_for OR built_for MATCHES "\\.a$")
    lowsync_add_library(lowsync SHARED liblowsync.so lowsync::hypre)
  else()
    # liblowsync.so would load its own hypre beside the project's.
    lowsync_add_library(lowsync STATIC liblowsync.a ${runtime})
  endif()

  if(hypre MATCHES "\\.a$")
    lowsync_add_library(dropin STATIC liblowsync_wrap.a lowsync::static)
    target_link_options(lowsync::dropin INTERFACE
      "LINKER:--wrap=hypre_GMRESSolve,--wrap=hypre_FlexGMRESSolve,--wrap=hypre_COGMRESSolve"
      "LINKER:--wrap=hypre_GMRESSetup,--wrap=hypre_FlexGMRESSetup,--wrap=hypre_COGMRESSetup,--wrap=HYPRE_Finalize"
      "LINKER:--wrap=HYPRE_BoomerAMGSetup,--wrap=hypre_BoomerAMGSolve,--wrap=hypre_BoomerAMGDestroy"
      "LINKER:--wrap=hypre_BoomerAMGSolveT,--wrap=hypre_PCGSolve,--wrap=hypre_BiCGSTABSolve"
      "LINKER:--undefined=__wrap_hypre_GMRESSolve,--undefined=__wrap_hypre_GMRESSetup"
      "LINKER:--undefined=__wrap_HYPRE_BoomerAMGSetup")
  else()
    lowsync_add_library(dropin SHARED liblowsync_preload.so lowsync::hypre)
    # Options precede libraries, so the drop-in comes before hypre in whatever order they are listed.
    target_link_options(lowsync::dropin INTERFACE
      "LINKER:--push-state,--no-as-needed,${lowsync_LIBRARY_DIR}/liblowsync_preload.so,--pop-state")
  endif()
endfunction()

lowsync_add_targets()
