/* BoomerAMG's settings, as its users choose them. */
#include "../hypre-sys/presets/nalu_wind.h"
#include "bench.h"

enum { SYMMETRIC_GAUSS_SEIDEL = 6, L1_JACOBI = 18 };
enum { FALGOUT = 6, CLASSICAL = 0 };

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
        set_production_pressure(amg);
    } else if (kind == MOMENTUM_AMG) {
        set_production_momentum(amg);
    }
    return amg;
}
