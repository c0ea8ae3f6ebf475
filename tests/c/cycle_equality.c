/* lowsync's V-cycle is hypre's operator, for any settings that it takes on. */
#include "support/amg.h"

static const int TYPES[] = {3, 4, 6, 8, 11, 12, 13, 14, 18};

/* One of `count` choices, which depends on the seed and the question alone. */
static int pick(int seed, int question, int count)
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

static Problem some_problem(int seed)
{
    Problem problems[] = {
        convection(40, 2, 2),
        convection(12, 3, 0),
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

static HYPRE_Solver some_cycle(int seed)
{
    enum { L1_JACOBI = 18 };
    HYPRE_Solver amg = new_cycle();
    int type = TYPES[pick(seed, 2, COUNT(TYPES))];
    bool has_jacobi = type == L1_JACOBI;
    HYPRE_BoomerAMGSetRelaxType(amg, type);
    HYPRE_BoomerAMGSetNumSweeps(amg, 1 + pick(seed, 3, 3));
    /* hypre crashes on a lone level of l1-Jacobi if the coarsest type has no norms, and its Setup
     * leaks a level's norms if it computes two kinds. */
    int legs = getenv("UNDER_VALGRIND") ? 0 : has_jacobi ? 2 : 3;
    for (int leg = 1; leg <= legs; leg++) {
        if (pick(seed, 3 + leg, 3) == 0) {
            type = TYPES[pick(seed, 6 + leg, COUNT(TYPES))];
            has_jacobi |= type == L1_JACOBI;
            HYPRE_BoomerAMGSetCycleRelaxType(amg, type, leg);
        }
    }
    if (HAS_LAPACK && !has_jacobi && pick(seed, 19, 6) == 0) {
        HYPRE_BoomerAMGSetCycleRelaxType(amg, pick(seed, 20, 2) ? 99 : 199, 3);
    }
    if (pick(seed, 10, 3) == 0) {
        HYPRE_BoomerAMGSetCycleNumSweeps(amg, pick(seed, 11, 4), 1 + pick(seed, 12, 3));
    }
    HYPRE_BoomerAMGSetRelaxOrder(amg, !has_jacobi && pick(seed, 13, 2));
    HYPRE_BoomerAMGSetMaxLevels(amg, (int[]){1, 2, 3, 25, 25}[pick(seed, 14, 5)]);
    HYPRE_BoomerAMGSetCoarsenType(amg, (int[]){6, 8, 10}[pick(seed, 15, 3)]);
    HYPRE_BoomerAMGSetAggNumLevels(amg, pick(seed, 16, 3) == 0);
    HYPRE_BoomerAMGSetKeepTranspose(amg, pick(seed, 17, 2));
    return amg;
}

static HYPRE_Int watch(void *data, const HYPRE_LowSyncProgress *progress)
{
    (void)data, (void)progress;
    return 0;
}

TEST(one_cycle_equals_hypres_under_random_settings)
{
    const char *wanted = getenv("CYCLE_CASES");
    int cases = wanted ? atoi(wanted) : getenv("UNDER_VALGRIND") ? 12 : 150;
    for (int seed = 1000 * ranks; seed < 1000 * ranks + cases; seed++) {
        given("seed %d", seed);
        System s = assemble(some_problem(seed));
        fill_noise(s.b, seed);
        HYPRE_Solver amg = some_cycle(seed), solver = new_solver_with(amg, 5, 0);
        /* A callback on one rank changes the messages of all. */
        if (pick(seed, 18, 4) == 0 && is_last_rank()) {
            LS(SetMonitor)(solver, watch, NULL);
        }
        CHECK_AT_MOST(angle_to_hypres_cycle(solver, amg, &s), 1e-12);
        CHECK_CONTAINS(cycle_of(solver), "lowsync");

        /* The step's length comes from the product with A, which the cycle makes on its way. */
        HYPRE_ParVector ours = new_vector(&s, 0);
        HYPRE_ParVectorCopy(s.x, ours);
        LS(SetAMGCycle)(solver, "hypre");
        solve_afresh(solver, &s);
        CHECK_AT_MOST(distance(ours, s.x) / norm(s.x), 1e-10);
        HYPRE_ParVectorDestroy(ours);
        LS(Destroy)(solver);
        HYPRE_BoomerAMGDestroy(amg);
        discard(&s);
    }
}

TEST_EACH_VARIANT(a_solve_with_our_cycle_takes_hypres_steps)
{
    System s = assemble(convection(14, 3, 0.5));
    for (int i = 0; i < COUNT(TYPES); i += 2) {
        given("relax type %d", TYPES[i]);
        HYPRE_Solver amg = new_cycle(), theirs = new_hypre_solver(6, 1e-9);
        HYPRE_BoomerAMGSetRelaxType(amg, TYPES[i]);
        HYPRE_ParCSRGMRESSetPrecond(theirs, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
        HYPRE_Int steps = solve_with_hypre(theirs, &s).iterations;
        HYPRE_Solver solver = new_solver_with(amg, 6, 1e-9);
        Outcome o = solve_afresh(solver, &s);
        CHECK_CONVERGED(o, steps);
        CHECK_CONTAINS(cycle_of(solver), "lowsync");
        LS(Destroy)(solver);
        HYPRE_BoomerAMGDestroy(amg);
    }
    discard(&s);
}

/* Its coarsest matrix is singular too, and elimination divides by rounding errors. */
TEST(a_singular_system_converges_with_our_cycle)
{
    System s = assemble(neumann(24, 2));
    fill_noise(s.x, 1);
    HYPRE_ParCSRMatrixMatvec(1, s.A, s.x, 0, s.b);
    HYPRE_Solver amg = new_cycle(), solver = new_solver_with(amg, 30, 1e-8);
    /* No other test has this combination, so the two cycles are first compared here. */
    HYPRE_BoomerAMGSetCycleNumSweeps(amg, 5, 1);
    Outcome o = solve_afresh(solver, &s);
    CHECK_CONTAINS(cycle_of(solver), "lowsync");
    LS(SetAMGCycle)(solver, "hypre");
    CHECK_CONVERGED(o, solve_afresh(solver, &s).iterations);
    LS(Destroy)(solver);
    HYPRE_BoomerAMGDestroy(amg);
    discard(&s);
}

TEST(boomeramg_counts_our_cycles_as_its_own)
{
    System s = assemble(convection(20, 2, 1));
    HYPRE_Solver amg = new_cycle(), solver = new_solver_with(amg, 30, 1e-8);
    HYPRE_BoomerAMGSetNumSweeps(amg, 6);
    Outcome o = solve(solver, &s);
    HYPRE_Int last, all;
    HYPRE_BoomerAMGGetNumIterations(amg, &last);
    hypre_BoomerAMGGetCumNumIterations(amg, &all);
    CHECK_EQUAL(last, 1);
    CHECK_EQUAL(all, o.report.preconditioner_applications);
    CHECK_EQUAL(all, o.iterations);
    LS(Destroy)(solver);
    HYPRE_BoomerAMGDestroy(amg);
    discard(&s);
}
