/* The drop-in's front for a static hypre: the linker's --wrap sends hypre's own calls here. */
#include "shim.h"

typedef HYPRE_Int solve_fn(void *solver, void *A, void *b, void *x);

HYPRE_Int lowsync_dropin_solve(lowsync_family family, void *solver, void *A, void *b, void *x,
                               solve_fn *original);

#define WRAP(name, family)                                                                         \
    solve_fn __real_##name, __wrap_##name;                                                         \
    HYPRE_Int __wrap_##name(void *solver, void *A, void *b, void *x)                               \
    {                                                                                              \
        return lowsync_dropin_solve(family, solver, A, b, x, __real_##name);                       \
    }

WRAP(hypre_GMRESSolve, LOWSYNC_GMRES)
WRAP(hypre_FlexGMRESSolve, LOWSYNC_FLEXGMRES)
WRAP(hypre_COGMRESSolve, LOWSYNC_COGMRES)
