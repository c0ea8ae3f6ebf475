/* The static front's part in BoomerAMG's own calls, and in the other solvers that use it. */
#include "wrap.h"

WRAP(HYPRE_BoomerAMGSetup, setup, LOWSYNC_BOOMERAMG)
WRAP(hypre_BoomerAMGSolve, solve, LOWSYNC_BOOMERAMG)
WRAP(hypre_BoomerAMGSolveT, solve, LOWSYNC_BOOMERAMG_TRANSPOSED)
WRAP(hypre_PCGSolve, solve, LOWSYNC_PCG)
WRAP(hypre_BiCGSTABSolve, solve, LOWSYNC_BICGSTAB)

HYPRE_Int __real_hypre_BoomerAMGDestroy(void *amg), __wrap_hypre_BoomerAMGDestroy(void *amg);

HYPRE_Int __wrap_hypre_BoomerAMGDestroy(void *amg)
{
    lowsync_dropin_destroying(amg);
    return __real_hypre_BoomerAMGDestroy(amg);
}

__attribute__((constructor)) static void announce(void)
{
    lowsync_dropin_sees_boomeramg();
}
