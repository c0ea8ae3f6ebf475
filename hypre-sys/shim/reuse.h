/* Keeping BoomerAMG's hierarchies beyond their handles. */
#ifndef LOWSYNC_REUSE_H
#define LOWSYNC_REUSE_H

#include "shim.h"

/* lifetime.c */

typedef enum { LOWSYNC_KEY_SHELF, LOWSYNC_KEY_LEASE, LOWSYNC_KEY_END, LOWSYNC_KEYS } lowsync_key;

/* Stores `value` in the communicator, whose end passes it to `drop`. A key has one `drop`. */
void lowsync_comm_attach(MPI_Comm comm, lowsync_key key, void *value, void (*drop)(void *));
/* Null if nothing is stored. */
void *lowsync_comm_attached(MPI_Comm comm, lowsync_key key);
/* Has `task` run once, at lowsync_end or as MPI_Finalize begins. Asking again changes nothing. */
void lowsync_at_end(void (*task)(void));
void lowsync_end(void);

/* identity.c: all that decides what BoomerAMG's Setup builds. */

typedef void (*lowsync_sink)(void *context, const void *bytes, size_t count);

bool lowsync_is_boomeramg_setup(HYPRE_PtrToParSolverFcn setup);
/* Why no hierarchy of this handle is worth keeping or can be kept, or null. All ranks agree. */
const char *lowsync_amg_exemption(HYPRE_Solver amg);
/* Gives `sink` the settings, and the layout of A, b and x. False if some are out of our sight. */
bool lowsync_amg_describe(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                          HYPRE_ParVector x, lowsync_sink sink, void *context);
/* The global numbers of A's remote columns. */
const HYPRE_BigInt *lowsync_matrix_ghosts(HYPRE_ParCSRMatrix A);
/* Stores A's global count of entries, as Setup does. */
void lowsync_matrix_set_entries(HYPRE_ParCSRMatrix A, double count);

/* dropin.c */

/* Null stands for a setup that does nothing. */
void lowsync_krylov_set_precond_setup(lowsync_family family, HYPRE_Solver solver,
                                      HYPRE_PtrToParSolverFcn setup);

/* hierarchy.c: a kept hierarchy is a private BoomerAMG handle, which HYPRE_BoomerAMGDestroy frees.
 * The calls that take a matrix are collective. */

typedef struct {
    /* Smoothing sweeps per level and cycle. */
    int sweeps;
    /* Each coarse operator is PᵀAP. */
    bool is_galerkin;
    /* Setup raised no error on this rank. */
    bool is_sound;
} lowsync_hierarchy_info;

/* hypre's own Setup. */
void lowsync_amg_set_up(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                        HYPRE_ParVector x);
/* Undoes what a product with several components did to A's halo pattern, which Setup would overrun. */
void lowsync_matrix_narrow_halo(HYPRE_ParCSRMatrix A);
/* Runs Setup, and takes the hierarchy out of `amg`. If it has parts that cannot be lent, it stays
 * where it is, and the result is null. */
HYPRE_Solver lowsync_hierarchy_build(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                                     HYPRE_ParVector x, lowsync_hierarchy_info *info);
/* A hierarchy for A that borrows the interpolation of `kept`. It leaves `amg` without any. */
HYPRE_Solver lowsync_hierarchy_refresh(HYPRE_Solver kept, HYPRE_Solver amg, HYPRE_ParCSRMatrix A);
/* Makes `amg` a set-up handle that borrows the matrices of `kept`. If `is_changed`, the finest
 * smoother is made for A. The handle's next Setup or its Destroy passes `lease` to `end`. */
void lowsync_hierarchy_lend(HYPRE_Solver kept, HYPRE_Solver amg, HYPRE_ParCSRMatrix A,
                            bool is_changed, void *lease, void (*end)(void *));
/* The lease that `amg` holds, or null. */
void *lowsync_amg_lease(HYPRE_Solver amg);

#endif
