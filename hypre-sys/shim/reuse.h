/* Reading, copying and renewing the hierarchy in a BoomerAMG handle. */
#ifndef LOWSYNC_REUSE_H
#define LOWSYNC_REUSE_H

#include "shim.h"

/* lifetime.c */

/* Has `task` run once, at lowsync_end or as MPI_Finalize begins. Asking again changes nothing. */
void lowsync_at_end(void (*task)(void));
void lowsync_end(void);
/* False once hypre has ended, if it takes its memory from pools that ended with it. */
bool lowsync_can_free(void);

/* amg_fields.c */

typedef void (*lowsync_sink)(void *context, const void *bytes, size_t count);

/* The values that Setup works out, and that the program may set again afterwards. */
typedef struct {
    int coarsest_type, coarsest_sweeps, smoothed_levels;
} lowsync_derived;

/* The settings and results by which reuse decides. */
typedef struct {
    size_t levels, max_levels;
    /* For the whole cycle, the way down, the way up and the coarsest level. */
    int relax_types[4], sweeps[4];
    int wanted_coarsest_type, interpolation, smooth_type, ilu_type;
    lowsync_derived derived;
    bool runs_setup, is_cf_ordered, is_additive, estimates_weights, has_coarse_solver;
    /* Each coarse operator is PᵀAP. */
    bool is_galerkin;
    /* Some field is unknown or out of lowsync's sight, and is not at its default. */
    bool has_hidden_part;
    /* Setup has prepared Gaussian elimination for the coarsest level. */
    bool is_eliminated;
} lowsync_amg_facts;

bool lowsync_is_boomeramg_setup(HYPRE_PtrToParSolverFcn setup);
lowsync_amg_facts lowsync_amg_facts_of(HYPRE_Solver amg);
/* Whether a field that lowsync has never heard of differs from its default. */
bool lowsync_amg_has_unknown_setting(HYPRE_Solver amg);
/* Gives `sink` all that shapes a Setup for A, but for the entries. False if the map of functions
 * has other rows. */
bool lowsync_amg_describe(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, lowsync_sink sink, void *context);
/* A new handle with the settings of `amg`, and no hierarchy. */
HYPRE_Solver lowsync_amg_copy_settings(HYPRE_Solver amg, HYPRE_ParCSRMatrix A);
HYPRE_Int lowsync_amg_free_settings(HYPRE_Solver copy);
/* Frees the handle's hierarchy. */
void lowsync_amg_clear(HYPRE_Solver amg);
/* Moves the hierarchy of `from` to the cleared `to`, with A as its finest matrix. */
void lowsync_amg_move(HYPRE_Solver to, HYPRE_Solver from, HYPRE_ParCSRMatrix A);
void lowsync_amg_set_derived(HYPRE_Solver amg, lowsync_derived derived);
/* A number that lasts as long as the hierarchy does. It is 0 until it is set, and negative
 * while there is no hierarchy. */
int lowsync_amg_mark(HYPRE_Solver amg);
void lowsync_amg_set_mark(HYPRE_Solver amg, int mark);

/* replica.c */

/* Who owns the columns and values of a matrix after it is copied. All else is always duplicated. */
typedef enum {
    /* The copy has its own. */
    LOWSYNC_ENTRIES_COPIED,
    /* The copy uses the original's, which must outlive it. */
    LOWSYNC_ENTRIES_BORROWED,
    /* The copy takes over those that the original owns, and the original goes on using them. */
    LOWSYNC_ENTRIES_TAKEN
} lowsync_entries;

/* A copy of A, without its halo pattern. It frees `spare`, or uses its arrays. */
HYPRE_ParCSRMatrix lowsync_matrix_copy(HYPRE_ParCSRMatrix A, HYPRE_ParCSRMatrix spare);
/* A matrix that has only A's halo pattern. Collective. */
HYPRE_ParCSRMatrix lowsync_halo_copy(HYPRE_ParCSRMatrix A);
/* Whether A has the copy's remote columns. */
bool lowsync_halo_fits(HYPRE_ParCSRMatrix copy, HYPRE_ParCSRMatrix A);
/* Gives A that pattern, unless it has one. */
void lowsync_halo_give(HYPRE_ParCSRMatrix copy, HYPRE_ParCSRMatrix A);
/* The global numbers of A's remote columns. */
const HYPRE_BigInt *lowsync_matrix_ghosts(HYPRE_ParCSRMatrix A);
/* Stores A's global count of entries, as Setup does. */
void lowsync_matrix_set_entries(HYPRE_ParCSRMatrix A, double count);
/* Zeros, in the shape and memory of `like`. */
HYPRE_ParVector lowsync_vector_like(HYPRE_ParVector like);

/* levels.c: the calls that take a matrix or a level are collective. */

/* hypre's own Setup. */
void lowsync_amg_set_up(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                        HYPRE_ParVector x);
/* A private handle that stores the hierarchy of `amg`, but for its ILU smoothers. It does not use
 * the communicator of A after this call. HYPRE_BoomerAMGDestroy frees it. */
HYPRE_Solver lowsync_levels_store(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, lowsync_entries entries);
/* Gives the cleared `amg` a stored hierarchy, on the communicator of A. Its elimination gets the
 * communicator of `spare`, or a new one if that is null. */
void lowsync_levels_load(HYPRE_Solver amg, HYPRE_Solver stored, HYPRE_ParCSRMatrix A,
                         lowsync_entries entries, HYPRE_Solver spare);
/* Moves the communicator of the handle's elimination, if any, to a new handle. */
HYPRE_Solver lowsync_amg_take_communicator(HYPRE_Solver amg);
/* These make one part of a level anew, as Setup does. A smoother that the level lacks is skipped. */
void lowsync_level_renew_operator(HYPRE_Solver amg, size_t level);
void lowsync_level_renew_l1_norms(HYPRE_Solver amg, size_t level, int option, bool by_marker);
void lowsync_level_renew_chebyshev(HYPRE_Solver amg, size_t level);
void lowsync_level_renew_ilu(HYPRE_Solver amg, size_t level, HYPRE_ParVector b, HYPRE_ParVector x);
void lowsync_level_renew_elimination(HYPRE_Solver amg, size_t level);

#endif
