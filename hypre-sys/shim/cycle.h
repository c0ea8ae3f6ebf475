/* What lowsync's own loops over hypre's matrices and hierarchies need. */
#ifndef LOWSYNC_CYCLE_H
#define LOWSYNC_CYCLE_H

#include "shim.h"

/* halo.c */

/* The arrays may be null if there are no entries. */
typedef struct {
    const HYPRE_Int *row_starts, *columns;
    const double *values;
    size_t height, width;
    /* As hypre counts them. On the host, the last row start is the surer count. */
    size_t entries;
} lowsync_sparse;

/* A rank's rows, split by the owner of the column. `remote` numbers its columns as the halo does. */
typedef struct {
    lowsync_sparse local, remote;
    /* Of `local`, or all zeros unless hypre has kept it. */
    lowsync_sparse transpose;
} lowsync_parts;

/* False if only hypre can multiply by A as it stands. */
bool lowsync_parts_of(HYPRE_ParCSRMatrix A, lowsync_parts *parts);
/* These two make A's plan of exchanges if it has none, which is collective, like its first matvec. */
/* The components of the vectors that the plan fits. */
size_t lowsync_halo_components(HYPRE_ParCSRMatrix A);
/* The values that this rank receives, and then sends. */
size_t lowsync_halo_size(HYPRE_ParCSRMatrix A);
/* Begins to exchange x with the neighbours, through `halo`. */
void *lowsync_halo_start(HYPRE_ParCSRMatrix A, const double *x, double *halo);
void lowsync_halo_wait(void *exchange);
/* The transpose of an exchange: adds the halo's values to their owners' y. */
void *lowsync_halo_start_return(HYPRE_ParCSRMatrix A, double *halo);
void lowsync_halo_end_return(HYPRE_ParCSRMatrix A, void *exchange, const double *halo, double *y);

/* amg.c */

/* Whether a preconditioner with this solve function has a BoomerAMG handle for its data. */
bool lowsync_is_boomeramg(HYPRE_PtrToParSolverFcn solve);

typedef struct {
    int type, sweeps;
    bool is_cf_ordered;
} lowsync_relaxation;

/* All that shapes one application of BoomerAMG. */
typedef struct {
    /* 0 before a Setup. */
    size_t levels;
    /* The last one also serves a hierarchy of one level. */
    lowsync_relaxation down, up, coarsest;
    bool has_components, iterates, reports, is_v_cycle, is_additive, is_blocked;
    bool has_complex_smoother, has_relax_points, has_coarse_solver, has_own_restriction;
    /* A vector that the cycle may overwrite. */
    double *scratch;
    size_t scratch_size;
} lowsync_amg_settings;

/* The arrays have a value for each local row, or are null. */
typedef struct {
    /* P is null on the coarsest level. */
    HYPRE_ParCSRMatrix A, P;
    const double *l1_norms;
    const HYPRE_Int *cf_marker;
    /* RelaxWt and OuterWt. */
    double weight, outer_weight;
    /* Null on the finest level. */
    double *f, *u;
} lowsync_amg_level;

lowsync_amg_settings lowsync_amg_settings_of(HYPRE_Solver amg);
/* `A` takes the place of the finest matrix, as in hypre's Solve. */
lowsync_amg_level lowsync_amg_level_of(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, size_t level);
/* Solves for the coarsest level's u by Gaussian elimination. Collective. */
void lowsync_amg_eliminate(HYPRE_Solver amg);
/* hypre's own cycle from u = 0, which the handle's counts of iterations leave out. Collective. */
void lowsync_amg_reference(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, HYPRE_ParVector f,
                           HYPRE_ParVector u);
/* Whether hypre's relax type 7, and 18 without C/F order, save the exchange of a zero guess. */
bool lowsync_amg_jacobi_skips_zeros(void);
/* Leaves in the handle what hypre's Solve with A would, after so many V-cycles. */
void lowsync_amg_record_solve(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, int64_t cycles, bool has_norm,
                              double relative_residual);

#endif
