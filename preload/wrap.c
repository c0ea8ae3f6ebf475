/* The static front's part in GMRES's Solve. */
#include "wrap.h"

WRAP(hypre_GMRESSolve, solve, LOWSYNC_GMRES)
WRAP(hypre_FlexGMRESSolve, solve, LOWSYNC_FLEXGMRES)
WRAP(hypre_COGMRESSolve, solve, LOWSYNC_COGMRES)
