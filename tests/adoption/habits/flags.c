/* hypre's error flag is sticky, so one that hypre would not have raised fails a later solver. */
#include "families.h"

static void shift_cyclically(const Problem *problem, int i, Row *row)
{
    put(row, (i + problem->rows - 1) % problem->rows, 1);
}

TEST(a_fixed_number_of_steps_raises_no_flag_however_it_ends)
{
    const Problem problems[] = {tridiagonal(T_ROWS), tridiagonal(7), diagonal(12, 3), neumann(20, 1),
                                {.rows = 8, .fill = shift_cyclically}};
    for (int i = 0; i < COUNT(problems); i++) {
        System s = assemble(problems[i]);
        fill_noise(s.b, 1);
        EACH_FAMILY(f) {
            for (int restart = 4; restart <= 64; restart *= 4) {
                given("%s, problem %d, restart %d", f->name, i, restart);
                Solver solver = ours(f, restart, 0);
                f->set_limit(solver.handle, 200);
                Run r = run(solver, &s);
                CHECK(r.was_ours && r.flag == 0 && !strstr(r.errors, "warning"));
            }
        }
        discard(&s);
    }
}

/* Its Schur system is so small that a few steps of the inner GMRES reach rounding level. */
TEST(ilu_10_does_not_fail_the_solve_around_it)
{
    System t = assemble(tridiagonal(T_ROWS));
    EACH_FAMILY(f) {
        given("%s", f->name);
        HYPRE_Solver ilu;
        HYPRE_ILUCreate(&ilu);
        HYPRE_ILUSetType(ilu, 10);
        HYPRE_ILUSetMaxIter(ilu, 1);
        HYPRE_ILUSetTol(ilu, 0);
        Solver solver = ours(f, 30, 1e-10);
        f->set_preconditioner(solver.handle, HYPRE_ILUSolve, HYPRE_ILUSetup, ilu);
        Run r = run(solver, &t);
        CHECK(r.converged && r.flag == 0);
        HYPRE_ILUDestroy(ilu);
    }
    discard(&t);
}

/* A solve that cannot reach its tolerance. Returns hypre's flag, which the drop-in must match. */
static HYPRE_Int check_out_of_reach(const Family *f, System *s, int restart, double tolerance,
                                    bool has_amg)
{
    given("%s, restart %d, tolerance %g, AMG %d", f->name, restart, tolerance, has_amg);
    Solver oracle = hypres(f, restart, tolerance), solver = ours(f, restart, tolerance);
    if (has_amg) {
        add_amg(&oracle);
        add_amg(&solver);
    }
    HYPRE_Int expected = run(oracle, s).flag;
    Run r = run(solver, s);
    CHECK(r.was_ours && !r.converged && r.residual > tolerance);
    CHECK_EQUAL(r.flag, f == C_API ? HYPRE_ERROR_CONV : expected);
    return expected;
}

static void check_one_warning(void)
{
    const char *warning = only_warning("did not converge");
    CHECK_EQUAL(strstr(warning, "relative residual of ") != NULL, rank == 0);
    CHECK_EQUAL(strstr(warning, "; loosen") || strstr(warning, "is in its range"), rank == 0);
}

TEST(a_tolerance_below_rounding_raises_hypres_flag_or_else_warns_once)
{
    System s = assemble(convection(20, 2, 1));
    for (int i = 0; i < 4; i++) {
        int restart = i % 2 ? 30 : 5;
        CHECK_EQUAL(check_out_of_reach(GMRES, &s, restart, 1e-16, i / 2), 0);
        CHECK_EQUAL(check_out_of_reach(FLEXGMRES, &s, restart, 1e-16, i / 2), HYPRE_ERROR_CONV);
        check_out_of_reach(C_API, &s, restart, 1e-16, i / 2);
    }
    CHECK_EQUAL(check_out_of_reach(COGMRES, &s, 5, 1e-16, true), 0);
    check_one_warning();
    discard(&s);
}

TEST(a_neumann_problem_with_a_small_mean_raises_no_flag_and_warns_once)
{
    for (int side = 10; side <= 40; side *= 2) {
        System s = assemble(neumann(side, 2));
        fill_with_mean(&s, 1, 1e-7);
        for (int i = 0; i < 4; i++) {
            const Family *f = i % 2 ? COGMRES : GMRES;
            given("%s, side %d, case %d", f->name, side, i);
            Solver solver = ours(f, i / 2 ? 50 : 20, 1e-10);
            add_amg(&solver);
            Run r = run(solver, &s);
            CHECK(r.was_ours && !r.converged);
            CHECK_EQUAL(r.flag, 0);
        }
        discard(&s);
    }
    check_one_warning();
}

static void check_loud_failure(System *s, const char *name)
{
    EACH_FAMILY(f) {
        for (int restart = 5; restart <= 50; restart *= 10) {
            given("%s, %s, restart %d", f->name, name, restart);
            Solver solver = ours(f, restart, 1e-8);
            add_amg(&solver);
            HYPRE_BoomerAMGSetRelaxType(solver.amg, 6);
            Run r = run(solver, s);
            CHECK(r.was_ours && !r.converged && r.residual > 0.01);
            CHECK_EQUAL(r.flag, HYPRE_ERROR_CONV);
        }
    }
}

static void row_with_some_zero_diagonals(const Problem *problem, int i, Row *row)
{
    convection(problem->side, 2, 0).fill(problem, i, row);
    put(row, i, i % 100 == 37 ? -4 : 0);
}

TEST(a_solve_that_leaves_over_a_hundredth_of_its_residual_raises_the_flag)
{
    System s = assemble(neumann(32, 2));
    fill_with_mean(&s, 1, 0.1);
    check_loud_failure(&s, "b has a mean");
    discard(&s);

    Problem problem = convection(48, 2, 0);
    problem.fill = row_with_some_zero_diagonals;
    s = assemble(problem);
    check_loud_failure(&s, "zeros on the diagonal");
    discard(&s);
}

TEST(stagnation_and_the_iteration_limit_raise_the_flag_as_in_hypre)
{
    System shift = assemble((Problem){.rows = 8, .fill = shift_cyclically});
    System t = assemble(tridiagonal(T_ROWS));
    fill(shift.b, 0);
    set_row(shift.b, 0, 1);
    EACH_FAMILY(f) {
        CHECK_EQUAL(check_out_of_reach(f, &shift, 4, 1e-8, false), HYPRE_ERROR_CONV);
        Solver solver = ours(f, 5, 1e-10);
        f->set_limit(solver.handle, T_STEPS - 1);
        CHECK_EQUAL(run(solver, &t).flag, HYPRE_ERROR_CONV);
    }
    discard(&shift);
    discard(&t);
}
