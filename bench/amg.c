/* BoomerAMG's settings, as its users choose them. */
#include "bench.h"

enum { SYMMETRIC_GAUSS_SEIDEL = 6, TWO_STAGE = 11, THREE_STAGE = 12, L1_JACOBI = 18 };
enum { FALGOUT = 6, PMIS = 8 };
enum { CLASSICAL = 0, EXTENDED_I = 6, TWO_STAGE_EXTENDED_E = 7 };

static void smooth(HYPRE_Solver amg, int type, int sweeps, int order)
{
    HYPRE_BoomerAMGSetRelaxType(amg, type);
    HYPRE_BoomerAMGSetNumSweeps(amg, sweeps);
    HYPRE_BoomerAMGSetRelaxOrder(amg, order);
}

HYPRE_Solver amg_create(Preconditioner kind)
{
    HYPRE_Solver amg;
    HYPRE_BoomerAMGCreate(&amg);
    HYPRE_BoomerAMGSetMaxIter(amg, 1);
    HYPRE_BoomerAMGSetTol(amg, 0);
    if (kind == LIGHT_AMG) {
        HYPRE_BoomerAMGSetMaxLevels(amg, 3);
        for (int leg = 1; leg <= 3; leg++) {
            HYPRE_BoomerAMGSetCycleRelaxType(amg, L1_JACOBI, leg);
        }
    } else if (kind == NALU_AMG) {
        smooth(amg, SYMMETRIC_GAUSS_SEIDEL, 2, 1);
        HYPRE_BoomerAMGSetCoarsenType(amg, FALGOUT);
        HYPRE_BoomerAMGSetInterpType(amg, CLASSICAL);
    } else if (kind == PRESSURE_AMG) {
        smooth(amg, TWO_STAGE, 2, 0);
        HYPRE_BoomerAMGSetCoarsenType(amg, PMIS);
        HYPRE_BoomerAMGSetInterpType(amg, EXTENDED_I);
        HYPRE_BoomerAMGSetPMaxElmts(amg, 3);
        HYPRE_BoomerAMGSetTruncFactor(amg, 0.42);
        HYPRE_BoomerAMGSetStrongThreshold(amg, 0.32);
        HYPRE_BoomerAMGSetAggNumLevels(amg, 2);
        HYPRE_BoomerAMGSetAggInterpType(amg, TWO_STAGE_EXTENDED_E);
        HYPRE_BoomerAMGSetAggPMaxElmts(amg, 3);
        HYPRE_BoomerAMGSetKeepTranspose(amg, 1);
    } else if (kind == MOMENTUM_AMG) {
        smooth(amg, THREE_STAGE, 2, 0);
        HYPRE_BoomerAMGSetMaxLevels(amg, 1);
    }
    return amg;
}
