/* hypre's GMRES as the oracle, where it is right. */
#include "support/solving.h"

static void check_parity(System *s, Kind kind, int restart)
{
    Preconditioner theirs = {.kind = kind}, ours = {.kind = kind};
    HYPRE_Solver oracle = new_hypre_solver(restart, 1e-8), solver = new_solver(restart, 1e-8);
    precondition(oracle, &theirs);
    precondition(solver, &ours);
    Outcome expected = solve_with_hypre(oracle, s), o = solve_once(solver, s);
    CHECK_AT_MOST(expected.actual, 1e-8);
    UNLESS_CGS1(CHECK(o.converged);
                CHECK_NEAR(o.iterations, expected.iterations, fmax(1, 0.02 * expected.iterations));
                CHECK_AT_MOST(ours.calls - o.iterations,
                              theirs.calls - expected.iterations + variant_is("pipelined")));
    CHECK(!ours.saw_dirty_output);
    release(&theirs);
    release(&ours);
}

TEST_EACH_VARIANT(iterations_and_preconditioner_calls_match_hypres)
{
    Problem problems[] = {convection(24, 2, 0), convection(20, 2, 5), convection(10, 3, 0.5)};
    for (int i = 0; i < COUNT(problems); i++) {
        System s = assemble(problems[i]);
        fill(s.x, 1);
        HYPRE_ParCSRMatrixMatvec(1, s.A, s.x, 0, s.b);
        for (Kind kind = JACOBI; kind <= AMG; kind++) {
            for (int restart = 20; restart <= 72; restart += 52) {
                given("problem %d, preconditioner %d, restart %d", i, kind, restart);
                check_parity(&s, kind, restart);
            }
        }
        discard(&s);
    }
}

static void check_option(HYPRE_Int (*configure)(HYPRE_Solver), HYPRE_LowSyncStopReason reason)
{
    System s = assemble(convection(14, 2, 0.5));
    for (int restart = 5; restart <= 30; restart += 25) {
        given("restart %d", restart);
        HYPRE_Solver oracle = new_hypre_solver(restart, 1e-5), solver = new_solver(restart, 1e-5);
        configure(oracle);
        configure(solver);
        Outcome expected = solve_with_hypre(oracle, &s), o = solve_once(solver, &s);
        UNLESS_CGS1(CHECK_EQUAL(o.reason, reason); CHECK_EQUAL(o.flag, expected.flag);
                    CHECK_EQUAL(o.iterations, expected.iterations);
                    CHECK_NEAR(o.actual / expected.actual, 1, 1e-3));
    }
    discard(&s);
}

static HYPRE_Int with_min_iter(HYPRE_Solver solver)
{
    HYPRE_GMRESSetTol(solver, 0.5);
    return HYPRE_GMRESSetMinIter(solver, 23);
}

TEST_EACH_VARIANT(min_iter_acts_as_in_hypre)
{
    check_option(with_min_iter, HYPRE_LOWSYNC_CONVERGED);
}

static HYPRE_Int with_rel_change(HYPRE_Solver solver)
{
    return HYPRE_GMRESSetRelChange(solver, 1);
}

TEST_EACH_VARIANT(rel_change_acts_as_in_hypre)
{
    check_option(with_rel_change, HYPRE_LOWSYNC_CONVERGED);
}

static HYPRE_Int with_convergence_factor(HYPRE_Solver solver)
{
    return HYPRE_GMRESSetConvergenceFactorTol(solver, 0.9);
}

TEST_EACH_VARIANT(a_convergence_factor_exit_acts_as_in_hypre)
{
    check_option(with_convergence_factor, HYPRE_LOWSYNC_SLOW_CONVERGENCE);
}

static HYPRE_Int with_idle_options(HYPRE_Solver solver)
{
    HYPRE_GMRESSetStopCrit(solver, 1);
    HYPRE_GMRESSetLogging(solver, 1);
    HYPRE_GMRESSetMinIter(solver, -1);
    HYPRE_GMRESSetPrintLevel(solver, -1);
    HYPRE_GMRESSetAbsoluteTol(solver, -1);
    return HYPRE_GMRESSetConvergenceFactorTol(solver, -1);
}

TEST(options_that_hypre_ignores_are_ignored)
{
    check_option(with_idle_options, HYPRE_LOWSYNC_CONVERGED);
}

static char *table_of(HYPRE_Solver solver, HYPRE_PtrToParSolverFcn run, System *s, int limit,
                      int level)
{
    HYPRE_GMRESSetMaxIter(solver, limit);
    HYPRE_GMRESSetPrintLevel(solver, level);
    HYPRE_ParCSRGMRESSetup(solver, s->A, s->b, s->x);
    fill(s->x, 0.25);
    begin_capture(stdout);
    run(solver, s->A, s->b, s->x);
    char *table = end_capture();
    HYPRE_ParCSRGMRESDestroy(solver);
    return table;
}

/* At this tolerance the printed digits lie well above the rounding errors. */
TEST_EACH_VARIANT(the_printed_table_is_hypres_byte_for_byte)
{
    System t = assemble(tridiagonal(T_ROWS));
    for (int i = 0; i < 12; i++) {
        int level = i % 3, limit = i / 3 % 2 ? 7 : 100, rhs = i / 6;
        given("level %d, limit %d, b = %d", level, limit, rhs);
        fill(t.b, rhs);
        char *expected =
            table_of(new_hypre_solver(5, 1e-3), HYPRE_ParCSRGMRESSolve, &t, limit, level);
        char *table = table_of(new_solver(5, 1e-3), LS(Solve), &t, limit, level);
        CHECK((strstr(table, "Iters") != NULL) == (rank == 0 && level == 2));
        CHECK_CONTAINS(table, expected);
        CHECK_EQUAL(strlen(table), strlen(expected));
        free(expected);
        free(table);
    }
    discard(&t);
}
