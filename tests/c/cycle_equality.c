/* lowsync's V-cycle is hypre's operator, for any settings that it takes on. */
#include "support/amg.h"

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
        CHECK_AT_MOST(distance(ours, s.x), 1e-10 * norm(s.x));
        HYPRE_ParVectorDestroy(ours);
        LS(Destroy)(solver);
        HYPRE_BoomerAMGDestroy(amg);
        discard(&s);
    }
}

TEST_EACH_VARIANT(a_solve_with_our_cycle_takes_hypres_steps)
{
    System s = assemble(convection(14, 3, 0.5));
    for (int i = 0; i < RELAX_TYPE_COUNT; i += 2) {
        given("relax type %d", RELAX_TYPES[i]);
        HYPRE_Solver amg = new_cycle(), theirs = new_hypre_solver(6, 1e-9);
        HYPRE_BoomerAMGSetRelaxType(amg, RELAX_TYPES[i]);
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
