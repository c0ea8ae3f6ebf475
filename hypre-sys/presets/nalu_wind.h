/* BoomerAMG's settings in Nalu-Wind's production inputs, for the presets, examples, tests and benchmarks. */
#ifndef NALU_WIND_H
#define NALU_WIND_H

#include "HYPRE.h"
#include "HYPRE_parcsr_ls.h"

/* Some inputs have a second aggressive level. */
static inline void set_production_pressure(HYPRE_Solver amg)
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

static inline void set_production_momentum(HYPRE_Solver amg)
{
    HYPRE_BoomerAMGSetMaxLevels(amg, 1);
    HYPRE_BoomerAMGSetRelaxType(amg, 12); /* three-stage Gauss-Seidel */
    HYPRE_BoomerAMGSetNumSweeps(amg, 2);
}

#endif
