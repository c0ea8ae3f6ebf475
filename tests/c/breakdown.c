/* Systems on which the Krylov space ends early: trivial, invariant, singular and stagnant ones. */
#include "support/solving.h"

TEST_EACH_VARIANT(a_zero_rhs_reports_itself_and_not_the_solve_before)
{
    System t = assemble(tridiagonal(T_ROWS));
    HYPRE_Solver solver = new_solver(30, 1e-10);
    Outcome o = solve(solver, &t);
    CHECK_CONVERGED(o, T_STEPS);
    fill(t.b, 0);
    o = solve_afresh(solver, &t);
    CHECK(o.converged && o.iterations == 0 && o.reported == 0);
    CHECK(norm(t.x) == 0);
    LS(Destroy)(solver);
    discard(&t);
}

TEST_EACH_VARIANT(an_exact_guess_is_left_alone)
{
    System s = assemble(diagonal(10, 1));
    HYPRE_ParVectorCopy(s.b, s.x);
    for (int i = 0; i < 2; i++) {
        Outcome o = solve_once(new_solver(30, i ? 0 : 1e-10), &s);
        CHECK(o.converged && o.iterations == 0);
        CHECK(distance(s.x, s.b) == 0);
    }
    discard(&s);
}

TEST_EACH_VARIANT(a_lucky_breakdown_overrides_the_minimum_step_count)
{
    Problem twice = diagonal(10, 1);
    twice.scale = 2;
    System s = assemble(twice);
    HYPRE_Solver solver = new_solver(30, 1e-10);
    LS(SetMinIter)(solver, 3);
    Outcome o = solve_once(solver, &s);
    CHECK_CONVERGED(o, 1);
    CHECK_AT_MOST(o.actual, 1e-15);
    discard(&s);
}

TEST_EACH_VARIANT(d_distinct_eigenvalues_take_d_steps)
{
    for (int d = 1; d <= 6; d++) {
        System s = assemble(diagonal(60, d));
        for (int restart = d > 1 ? d - 1 : 1; restart <= d + 1; restart++) {
            given("d = %d, restart %d", d, restart);
            fill(s.x, 0);
            Outcome o = solve_once(new_solver(restart, 1e-10), &s);
            CHECK_CONVERGED(o, restart >= d ? d : o.iterations);
        }
        discard(&s);
    }
}

static void logarithmic_row(const Problem *problem, int i, Row *row)
{
    put(row, i, pow(1e-8, i / (problem->rows - 1.0)));
}

static void noisy_identity_row(const Problem *problem, int i, Row *row)
{
    put(row, i, 1);
    for (int j = 0; j < problem->rows; j++) {
        put(row, j, 1e-9 * noise(i, j));
    }
}

TEST_EACH_VARIANT(heavy_cancellation_never_gives_a_negative_squared_norm)
{
    Problem problems[] = {{.rows = 100, .fill = logarithmic_row},
                          {.rows = 100, .fill = noisy_identity_row}};
    int limits[] = {200, 3};
    for (int i = 0; i < COUNT(problems); i++) {
        given("problem %d", i);
        System s = assemble(problems[i]);
        Outcome o = solve_once(new_solver(100, 1e-10), &s);
        UNLESS_CGS1(CHECK(o.converged); CHECK_AT_MOST(o.iterations, limits[i]));
        discard(&s);
    }
}

static void deficient_row(const Problem *problem, int i, Row *row)
{
    put(row, i, (i + 1) % problem->rows);
}

TEST_EACH_VARIANT(a_singular_diagonal_ends_at_its_least_squares_residual)
{
    System s = assemble((Problem){.rows = 4, .fill = deficient_row});
    Outcome o = solve_once(new_solver(30, 1e-10), &s);
    CHECK_EQUAL(o.flag, HYPRE_ERROR_CONV);
    UNLESS_CGS1(CHECK_NEAR(o.actual, 0.5, 1e-10); CHECK_EQUAL(o.reason, HYPRE_LOWSYNC_SINGULAR));
    discard(&s);
}

static void nilpotent_row(const Problem *problem, int i, Row *row)
{
    (void)problem;
    put(row, i + 1, 1);
}

TEST_EACH_VARIANT(a_nilpotent_matrix_is_called_singular)
{
    System s = assemble((Problem){.rows = 2, .fill = nilpotent_row});
    set_row(s.b, 1, 0);
    Outcome o = solve_once(new_solver(30, 1e-10), &s);
    CHECK_EQUAL(o.reason, HYPRE_LOWSYNC_SINGULAR);
    CHECK_EQUAL(o.actual, 1);
    discard(&s);
}

/* With b = e1, the part of b outside the range has the norm 1 / sqrt(rows). A solve that misses
 * the singularity lets x grow along the constant vector. */
static void check_neumann(int side, int dimensions, int restart, int most_steps)
{
    given("side %d in %dD, restart %d", side, dimensions, restart);
    System s = assemble(neumann(side, dimensions));
    fill(s.b, 0);
    set_row(s.b, 0, 1);
    Outcome o = solve_once(new_solver(restart, 1e-10), &s);
    CHECK_EQUAL(o.flag, HYPRE_ERROR_CONV);
    UNLESS_CGS1(CHECK_NEAR(o.actual * sqrt(s.rows), 1, 1e-3); CHECK_AT_MOST(norm(s.x), 1e3);
                CHECK_AT_MOST(o.iterations, most_steps));

    fill(s.b, -1.0 / s.rows);
    set_row(s.b, 0, 1 - 1.0 / s.rows);
    fill(s.x, 0);
    o = solve_once(new_solver(restart, 1e-10), &s);
    UNLESS_CGS1(CHECK(o.converged));
    discard(&s);
}

TEST_EACH_VARIANT(a_neumann_problem_stops_early_unless_b_has_zero_mean)
{
    check_neumann(20, 1, 30, 100);
    check_neumann(16, 2, 30, 300);
    check_neumann(16, 2, 100, 300);
    check_neumann(8, 3, 30, 300);
    check_neumann(8, 3, 100, 300);
}

/* Right preconditioning changes the Krylov space, so the least-squares residual is out of reach. */
TEST_EACH_VARIANT(an_inconsistent_neumann_problem_with_amg_fails_early)
{
    System s = assemble(neumann(8, 3));
    fill_noise(s.b, 1);
    set_row(s.b, 0, 30);
    Preconditioner amg = {.kind = AMG};
    HYPRE_Solver solver = new_solver(30, 1e-8);
    precondition(solver, &amg);
    Outcome o = solve_once(solver, &s);
    CHECK(!o.converged && o.flag != 0);
    UNLESS_CGS1(CHECK_AT_MOST(o.iterations, 300));
    release(&amg);
    discard(&s);
}

static void shift_row(const Problem *problem, int i, Row *row)
{
    put(row, (i + problem->rows - 1) % problem->rows, 1);
}

TEST_EACH_VARIANT(a_cyclic_shift_stagnates_until_the_restart_spans_it)
{
    System s = assemble((Problem){.rows = 8, .fill = shift_row});
    fill(s.b, 0);
    set_row(s.b, 0, 1);
    Outcome o = solve_once(new_solver(4, 1e-10), &s);
    CHECK_EQUAL(o.reason, HYPRE_LOWSYNC_STAGNATION);
    CHECK(norm(s.x) == 0);
    o = solve_once(new_solver(8, 1e-10), &s);
    CHECK_CONVERGED(o, 8);
    CHECK_AT_MOST(o.actual, 1e-15);
    discard(&s);
}
