# Unpacks the pinned hypre release into DESTINATION/hypre-VERSION. ARCHIVE, a file or a URL, replaces
# the download from hypre's repository. Every source has to match the checksum.
cmake_minimum_required(VERSION 3.19)

if(NOT ARCHIVE)
  set(ARCHIVE "https://github.com/hypre-space/hypre/archive/refs/tags/v${VERSION}.tar.gz")
endif()

set(file "${ARCHIVE}")
if(ARCHIVE MATCHES "^[a-z]+://")
  set(file "${DESTINATION}/hypre.tar.gz")
  file(DOWNLOAD "${ARCHIVE}" "${file}" STATUS status TLS_VERIFY ON INACTIVITY_TIMEOUT 60)
  list(POP_FRONT status code)
  if(NOT code EQUAL 0)
    message(FATAL_ERROR "cannot download ${ARCHIVE}: ${status}. Without a network, "
                        "set HYPRE_ARCHIVE to a copy of that file.")
  endif()
elseif(NOT IS_ABSOLUTE "${ARCHIVE}" OR NOT EXISTS "${ARCHIVE}")
  message(FATAL_ERROR "HYPRE_ARCHIVE is neither a URL nor the absolute path of a file: ${ARCHIVE}")
endif()

file(SHA256 "${file}" found)
if(NOT found STREQUAL SHA256)
  message(FATAL_ERROR "wrong checksum: ${ARCHIVE} has SHA-256 ${found}, "
                      "but the archive of hypre ${VERSION} has ${SHA256}")
endif()

# The tree appears under its name only when it is whole.
file(ARCHIVE_EXTRACT INPUT "${file}" DESTINATION "${DESTINATION}/unpacking")
file(RENAME "${DESTINATION}/unpacking/hypre-${VERSION}" "${DESTINATION}/hypre-${VERSION}")
