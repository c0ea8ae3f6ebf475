/* The static front's part in GMRES's Setup and HYPRE_Finalize, for reuse and the verbose summary. */
#include "wrap.h"

WRAP(hypre_GMRESSetup, setup, LOWSYNC_GMRES)
WRAP(hypre_FlexGMRESSetup, setup, LOWSYNC_FLEXGMRES)
WRAP(hypre_COGMRESSetup, setup, LOWSYNC_COGMRES)

HYPRE_Int __real_HYPRE_Finalize(void), __wrap_HYPRE_Finalize(void);

HYPRE_Int __wrap_HYPRE_Finalize(void)
{
    lowsync_dropin_finalize();
    return __real_HYPRE_Finalize();
}
