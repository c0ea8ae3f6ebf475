/* What the shim's files on BoomerAMG's struct share. */
#ifndef LOWSYNC_PRIVATE_AMG_H
#define LOWSYNC_PRIVATE_AMG_H

#include <string.h>

#include "../reuse.h"
#include "_hypre_parcsr_ls.h"

#define HOST HYPRE_MEMORY_HOST

typedef hypre_ParAMGData Amg;

/* Null stays null. */
static inline void *duplicate(const void *values, size_t bytes, HYPRE_MemoryLocation location)
{
    if (!values) {
        return NULL;
    }
    char *copy = hypre_TAlloc(char, bytes, location);
    hypre_TMemcpy(copy, (char *)values, char, bytes, location, location);
    return copy;
}

#define DUPLICATE(values, count, location)                                                         \
    duplicate(values, (size_t)(count) * sizeof *(values), location)

/* A copy with its halo pattern and transposes, for use on `comm`. */
hypre_ParCSRMatrix *lowsync_matrix_replicate(hypre_ParCSRMatrix *A, MPI_Comm comm,
                                             lowsync_entries entries);

/* Gives A a halo pattern for vectors of one component. Collective. */
void lowsync_matrix_narrow_halo(HYPRE_ParCSRMatrix A);

#endif
