/* BoomerAMG, as lowsync's own cycle sees it. */
#include "_hypre_parcsr_ls.h"
#include "shim.h"

/* The loader gives a function one address in the whole process, even where that is a PLT entry of
 * the program. Hybrid passes the internal name. */
bool lowsync_is_boomeramg(HYPRE_PtrToParSolverFcn solve)
{
    return solve == HYPRE_BoomerAMGSolve ||
           (void (*)(void))solve == (void (*)(void))hypre_BoomerAMGSolve;
}
