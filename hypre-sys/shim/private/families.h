/* One piece of code for the structs of hypre's GMRES, FlexGMRES and COGMRES. */
#ifndef LOWSYNC_FAMILIES_H
#define LOWSYNC_FAMILIES_H

#include "_hypre_parcsr_ls.h"
#include "../shim.h"

/* Sources after 3.1 keep its number. With this macro, each Krylov struct starts with the functions
 * that run it, and FlexGMRES prints as GMRES does. */
#ifdef hypre_SolverSetIsSetup
#define HAS_BASE_SOLVER true
#else
#define HAS_BASE_SOLVER false
#endif

/* Runs the statements with `d` as the family's struct. The three name their fields alike. */
#define WITH_DATA(family, solver, ...)                                                             \
    if ((family) == LOWSYNC_GMRES) {                                                               \
        hypre_GMRESData *d = (hypre_GMRESData *)(solver);                                          \
        __VA_ARGS__                                                                                \
    } else if ((family) == LOWSYNC_FLEXGMRES) {                                                    \
        hypre_FlexGMRESData *d = (hypre_FlexGMRESData *)(solver);                                  \
        __VA_ARGS__                                                                                \
    } else {                                                                                       \
        hypre_COGMRESData *d = (hypre_COGMRESData *)(solver);                                      \
        __VA_ARGS__                                                                                \
    }

#endif
