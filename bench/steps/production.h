/* BoomerAMG's settings for the pressure in Nalu-Wind's production inputs. */
#ifndef PRODUCTION_H
#define PRODUCTION_H

#include "HYPRE.h"
#include "HYPRE_parcsr_ls.h"

static inline void set_production(HYPRE_Solver amg)
{
    HYPRE_BoomerAMGSetRelaxType(amg, 11); /* two-stage Gauss-Seidel */
    HYPRE_BoomerAMGSetNumSweeps(amg, 2);
    HYPRE_BoomerAMGSetRelaxOrder(amg, 0);
    HYPRE_BoomerAMGSetCoarsenType(amg, 8); /* PMIS */
    HYPRE_BoomerAMGSetStrongThreshold(amg, 0.32);
    HYPRE_BoomerAMGSetInterpType(amg, 6); /* extended+i */
    HYPRE_BoomerAMGSetPMaxElmts(amg, 3);
    HYPRE_BoomerAMGSetTruncFactor(amg, 0.42);
    HYPRE_BoomerAMGSetAggNumLevels(amg, 1);
    HYPRE_BoomerAMGSetAggInterpType(amg, 7); /* two-stage extended+e */
    HYPRE_BoomerAMGSetAggPMaxElmts(amg, 3);
    HYPRE_BoomerAMGSetKeepTranspose(amg, 1);
}

#endif
