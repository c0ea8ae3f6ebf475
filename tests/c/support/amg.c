#include "amg.h"

HYPRE_Solver new_cycle(void)
{
    HYPRE_Solver amg;
    HYPRE_BoomerAMGCreate(&amg);
    HYPRE_BoomerAMGSetMaxIter(amg, 1);
    HYPRE_BoomerAMGSetTol(amg, 0);
    return amg;
}

HYPRE_Solver new_solver_with(HYPRE_Solver amg, int restart, double tolerance)
{
    HYPRE_Solver solver = new_solver(restart, tolerance);
    LS(SetPrecond)(solver, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
    return solver;
}

const char *cycle_of(HYPRE_Solver solver)
{
    const char *owner, *cause;
    LS(GetAMGCycle)(solver, &owner, &cause);
    CHECK((strcmp(owner, "hypre") == 0) == (*cause != 0));
    return *cause ? cause : owner;
}

double angle_to_hypres_cycle(HYPRE_Solver solver, HYPRE_Solver amg, System *system)
{
    LS(SetMaxIter)(solver, 1);
    LS(SetTol)(solver, 0);
    solve_afresh(solver, system);
    HYPRE_ParVector z = new_vector(system, 0);
    HYPRE_BoomerAMGSolve(amg, system->A, system->b, z);
    HYPRE_Real zx, zz;
    HYPRE_ParVectorInnerProd(z, system->x, &zx);
    HYPRE_ParVectorInnerProd(z, z, &zz);
    HYPRE_ParVectorScale(zx / zz, z);
    double sine = distance(system->x, z) / norm(system->x);
    HYPRE_ParVectorDestroy(z);
    HYPRE_ClearAllErrors();
    return sine;
}
