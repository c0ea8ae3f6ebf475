# Questions about a hypre installation.

# The header directory and the library file of the project's HYPRE::HYPRE. Each is empty if unknown.
function(lowsync_inspect_hypre include_result library_result)
  get_target_property(dirs HYPRE::HYPRE INTERFACE_INCLUDE_DIRECTORIES)
  set(${include_result} "" PARENT_SCOPE)
  foreach(dir IN LISTS dirs)
    if(EXISTS "${dir}/HYPRE_config.h")
      set(${include_result} "${dir}" PARENT_SCOPE)
      break()
    endif()
  endforeach()

  get_target_property(type HYPRE::HYPRE TYPE)
  get_target_property(is_imported HYPRE::HYPRE IMPORTED)
  set(library "")
  if(type STREQUAL "INTERFACE_LIBRARY")
    get_target_property(library HYPRE::HYPRE INTERFACE_LINK_LIBRARIES)
    list(FILTER library INCLUDE REGEX "^/.*/libHYPRE[^/]*$")
  elseif(is_imported)
    get_target_property(library HYPRE::HYPRE LOCATION)
  endif()
  set(${library_result} "${library}" PARENT_SCOPE)
endfunction()

# The release, and the options that change hypre's binary interface.
function(lowsync_hypre_abi include_dir result)
  set(options "BIGINT|MIXEDINT|SEQUENTIAL|SINGLE|LONG_DOUBLE|COMPLEX|MIXED_PRECISION|USING_GPU")
  file(STRINGS "${include_dir}/HYPRE_config.h" lines
       REGEX "^#define HYPRE_(RELEASE_VERSION|${options})( |$)")
  list(TRANSFORM lines REPLACE "^#define +(HYPRE_RELEASE_VERSION +)?|\"| +1? *$" "")
  list(SORT lines)
  list(JOIN lines " " abi)
  set(${result} "${abi}" PARENT_SCOPE)
endfunction()
