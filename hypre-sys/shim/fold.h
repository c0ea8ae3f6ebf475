/* The lowest levels of a hierarchy, gathered on every rank. */
#ifndef LOWSYNC_FOLD_H
#define LOWSYNC_FOLD_H

#include "shim.h"

typedef struct {
    int64_t rows, first_row;
    /* Of this rank. */
    size_t local_rows, neighbours;
    /* Over all ranks. */
    double entries;
} lowsync_level_counts;

/* For a level below the finest. */
lowsync_level_counts lowsync_level_counts_of(HYPRE_Solver amg, size_t level);
/* A handle on MPI_COMM_SELF whose V-cycle is that of `amg` from the level `first` down, but for
 * Gaussian elimination. Its smoothers still see the ranks, each cut into `blocks`: the entries that
 * couple two blocks are remote ones, whose values the process sends to itself. A is the finest
 * matrix of `amg`, and `top` gets that of the result. Collective. */
HYPRE_Solver lowsync_fold_gather(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, size_t first, int blocks,
                                 HYPRE_ParCSRMatrix *top);

#endif
