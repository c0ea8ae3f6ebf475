/* When a solve stops, and what it then reports. */
#include "support/solving.h"

TEST_EACH_VARIANT(an_unreachable_tolerance_stops_at_the_accuracy_limit)
{
    System t = assemble(tridiagonal(T_ROWS));
    Outcome o = solve_once(new_solver(30, 1e-20), &t);
    CHECK_EQUAL(o.flag, HYPRE_ERROR_CONV);
    UNLESS_CGS1(CHECK_EQUAL(o.reason, HYPRE_LOWSYNC_ACCURACY_LIMIT);
                CHECK_AT_MOST(o.iterations, 250); CHECK_AT_MOST(o.actual, 1e-15));
    discard(&t);
}

/* The solve must end at the first step whose estimate meets the threshold, in whichever cycle. */
static void check_threshold(double rhs, double guess, double tolerance, double absolute)
{
    System t = assemble(tridiagonal(T_ROWS));
    fill(t.b, rhs);
    for (int restart = 5; restart <= 30; restart += 25) {
        given("b = %g, x = %g, tolerance %g, restart %d", rhs, guess, tolerance, restart);
        fill(t.x, guess);
        double threshold = fmax(absolute, tolerance * (rhs ? norm(t.b) : residual_norm(&t)));
        double reference = rhs ? norm(t.b) : 1;
        HYPRE_Solver solver = new_solver(restart, tolerance);
        LS(SetAbsoluteTol)(solver, absolute);
        Outcome o = solve(solver, &t);
        CHECK_NEAR(o.report.threshold, threshold, 1e-14 * threshold);
        UNLESS_CGS1(CHECK(o.converged));

        HYPRE_LowSyncProgress history[1001];
        HYPRE_Int entries;
        LS(GetHistory)(solver, COUNT(history), history, &entries);
        UNLESS_CGS1(CHECK(history[entries - 2].residual * reference > threshold));
        LS(Destroy)(solver);
    }
    discard(&t);
}

TEST_EACH_VARIANT(one_threshold_holds_inside_and_between_cycles)
{
    check_threshold(1, 1e6, 1e-10, 0);
    check_threshold(1, 0, 0, 1e-7);
    check_threshold(1, 0, 1e-10, 1e-3);
    check_threshold(0, 1, 1e-8, 0);
}

TEST_EACH_VARIANT(the_limit_is_exact_and_a_partial_cycle_is_applied)
{
    const int limits[] = {0, 1, 4, 5, 6, 7};
    System t = assemble(tridiagonal(T_ROWS));
    for (int i = 0; i < COUNT(limits); i++) {
        given("limit %d", limits[i]);
        HYPRE_Solver ours = new_solver(5, 1e-10), theirs = new_hypre_solver(5, 1e-10);
        LS(SetMaxIter)(ours, limits[i]);
        HYPRE_GMRESSetMaxIter(theirs, limits[i]);
        Outcome expected = solve_with_hypre(theirs, &t), o = solve_once(ours, &t);
        CHECK_EQUAL(o.reason, HYPRE_LOWSYNC_ITERATION_LIMIT);
        CHECK_EQUAL(o.iterations, limits[i]);
        CHECK_NEAR(o.actual, expected.actual, 1e-12);
    }
    discard(&t);
}

TEST_EACH_VARIANT(an_old_error_flag_does_not_disturb_the_next_solve)
{
    System t = assemble(tridiagonal(T_ROWS));
    Preconditioner echo = {.kind = IDENTITY};
    HYPRE_Solver solver = new_solver(30, 1e-10);
    precondition(solver, &echo);
    LS(SetMaxIter)(solver, 3);
    CHECK(LS(Solve)(solver, t.A, t.b, t.x) == HYPRE_ERROR_CONV);
    CHECK_CONTAINS(LS(GetLastError)(), "iteration limit");

    HYPRE_Int converged;
    CHECK(LS(SetMaxIter)(solver, 1000) == HYPRE_ERROR_CONV);
    CHECK(LS(Solve)(solver, t.A, t.b, t.x) == HYPRE_ERROR_CONV);
    LS(GetConverged)(solver, &converged);
    CHECK(converged && *LS(GetLastError)() == '\0');
    CHECK_AT_MOST(residual_norm(&t), 1e-10 * sqrt(T_ROWS));
    LS(Destroy)(solver);
    discard(&t);
}

TEST_EACH_VARIANT(an_unchecked_solve_pays_for_no_last_matvec)
{
    System t = assemble(tridiagonal(T_ROWS));
    for (int skips = 0; skips < 2; skips++) {
        given(skips ? "check skipped" : "fixed steps");
        HYPRE_Solver solver = new_solver(30, skips ? 1e-3 : 0);
        LS(SetSkipRealResidualCheck)(solver, skips);
        LS(SetMaxIter)(solver, 20);
        Outcome o = solve_afresh(solver, &t);
        CHECK(!o.report.checked && o.flag == 0 && o.converged == skips);
        CHECK_RANGE(o.report.matvecs - o.iterations, 0, variant_is("pipelined") && skips);

        HYPRE_ParVector r = residual_of(&t), published;
        LS(GetResidual)(solver, &published);
        double gap = distance(r, published);
        UNLESS_CGS1(CHECK_NEAR(o.reported, o.actual, 1e-12); CHECK_AT_MOST(gap, 1e-12));
        HYPRE_ParVectorDestroy(r);
        LS(Destroy)(solver);
    }
    discard(&t);
}

TEST_EACH_VARIANT(the_pipeline_depth_overshoots_by_less_than_itself)
{
    const int depths[] = {1, 2, 3, 7, 1000};
    System s = assemble(convection(8, 2, 1));
    HYPRE_Solver solver = new_solver(40, 1e-4);
    HYPRE_Int needed = solve(solver, &s).iterations;
    for (int i = 0; i < COUNT(depths); i++) {
        given("depth %d", depths[i]);
        LS(SetPipelineDepth)(solver, depths[i]);
        Outcome o = solve_afresh(solver, &s);
        UNLESS_CGS1(CHECK(o.converged); CHECK_RANGE(o.iterations, needed, needed + depths[i] - 1);
                    CHECK(depths[i] < 1000 || o.iterations > needed));
    }
    LS(Destroy)(solver);
    discard(&s);
}
