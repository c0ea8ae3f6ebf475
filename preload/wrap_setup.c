/* The static front's part in Setup and HYPRE_Finalize, for LOWSYNC_REUSE and the verbose summary. It
 * is an archive member of its own, so that a program may link without these --wrap flags. */
#include "shim.h"

typedef HYPRE_Int setup_fn(void *solver, void *A, void *b, void *x);

HYPRE_Int lowsync_dropin_setup(lowsync_family family, void *solver, void *A, void *b, void *x,
                               setup_fn *original);
void lowsync_dropin_finalize(void);

#define WRAP(name, family)                                                                         \
    setup_fn __real_##name, __wrap_##name;                                                         \
    HYPRE_Int __wrap_##name(void *solver, void *A, void *b, void *x)                               \
    {                                                                                              \
        return lowsync_dropin_setup(family, solver, A, b, x, __real_##name);                       \
    }

WRAP(hypre_GMRESSetup, LOWSYNC_GMRES)
WRAP(hypre_FlexGMRESSetup, LOWSYNC_FLEXGMRES)
WRAP(hypre_COGMRESSetup, LOWSYNC_COGMRES)

HYPRE_Int __real_HYPRE_Finalize(void), __wrap_HYPRE_Finalize(void);

HYPRE_Int __wrap_HYPRE_Finalize(void)
{
    lowsync_dropin_finalize();
    return __real_HYPRE_Finalize();
}
