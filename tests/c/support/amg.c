#include "amg.h"

#include "angle.h"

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
    double sine = sine_to_hypres_cycle(amg, system->A, system->b, system->x, z);
    HYPRE_ParVectorDestroy(z);
    return sine;
}

const int RELAX_TYPES[] = {3, 4, 6, 8, 11, 12, 13, 14, 18, 7, 88, 89};

int pick(int seed, int question, int count)
{
    return (int)((noise(seed, question) + 1) / 2 * count);
}

/* Unsymmetric, with rows of any length in no order, and columns far from the diagonal. */
static void irregular_row(const Problem *problem, int i, Row *row)
{
    put(row, i, 0.1);
    for (int k = pick(i, 0, 12); k > 0; k--) {
        int column = i + (int)(noise(i, k) * problem->parameter);
        double weight = 1.1 + noise(i, -k);
        put(row, column, -weight);
        put(row, i, weight);
    }
}

Problem some_problem(int seed)
{
    Problem problems[] = {
        convection(40, 2, 2),
        convection(12, 3, 0),
        convection(21, 3, 1),
        {.rows = 1500, .fill = irregular_row, .parameter = 20},
        {.rows = 2000, .fill = irregular_row, .parameter = 600},
        tridiagonal(3),
        tridiagonal(T_ROWS),
        diagonal(20, 5),
    };
    Problem problem = problems[pick(seed, 0, COUNT(problems))];
    problem.on_last_rank = pick(seed, 1, 8) == 0;
    return problem;
}

HYPRE_Solver some_cycle(int seed)
{
    HYPRE_Solver amg = new_cycle();
    int type = RELAX_TYPES[pick(seed, 2, RELAX_TYPE_COUNT)];
    bool has_jacobi = type == 7 || type == 18;
    HYPRE_BoomerAMGSetRelaxType(amg, type);
    HYPRE_BoomerAMGSetNumSweeps(amg, 1 + pick(seed, 3, 3));
    /* hypre crashes on a lone level of l1-Jacobi if the coarsest type has no norms, and its Setup
     * leaks a level's norms if it computes two kinds. */
    int legs = getenv("UNDER_VALGRIND") ? 0 : has_jacobi ? 2 : 3;
    for (int leg = 1; leg <= legs; leg++) {
        if (pick(seed, 3 + leg, 3) == 0) {
            type = RELAX_TYPES[pick(seed, 6 + leg, RELAX_TYPE_COUNT)];
            has_jacobi |= type == 7 || type == 18;
            HYPRE_BoomerAMGSetCycleRelaxType(amg, type, leg);
        }
    }
    if (HAS_LAPACK && !has_jacobi && pick(seed, 19, 6) == 0) {
        HYPRE_BoomerAMGSetCycleRelaxType(amg, pick(seed, 20, 2) ? 99 : 199, 3);
    }
    if (pick(seed, 10, 3) == 0) {
        HYPRE_BoomerAMGSetCycleNumSweeps(amg, pick(seed, 11, 4), 1 + pick(seed, 12, 3));
    }
    HYPRE_BoomerAMGSetRelaxOrder(amg, pick(seed, 13, 2));
    HYPRE_BoomerAMGSetMaxLevels(amg, (int[]){1, 2, 3, 25, 25}[pick(seed, 14, 5)]);
    HYPRE_BoomerAMGSetCoarsenType(amg, (int[]){6, 8, 10}[pick(seed, 15, 3)]);
    HYPRE_BoomerAMGSetAggNumLevels(amg, pick(seed, 16, 3) == 0);
    HYPRE_BoomerAMGSetKeepTranspose(amg, pick(seed, 17, 2));
    if (pick(seed, 21, 4) == 0) {
        HYPRE_BoomerAMGSetRelaxWt(amg, 0.9);
        HYPRE_BoomerAMGSetLevelRelaxWt(amg, pick(seed, 22, 2) ? 0.7 : 1, 0);
    }
    if (pick(seed, 23, 6) == 0) {
        HYPRE_BoomerAMGSetOuterWt(amg, 0.8);
    }
    return amg;
}

const char *form_of(HYPRE_Solver solver)
{
    const char *form;
    LS(GetAMGCycleForm)(solver, &form);
    return form;
}
