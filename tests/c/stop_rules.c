/* Small inputs, each of which needs one of the rules that end a solve or keep it going. */
#include "support/solving.h"

static Outcome solve_within(HYPRE_Solver solver, int limit, System *s)
{
    LS(SetMaxIter)(solver, limit);
    fill(s->x, 0);
    return solve_once(solver, s);
}

/* With b = e1. */
static System with_first_unit_vector(Problem problem)
{
    System s = assemble(problem);
    fill(s.b, 0);
    set_row(s.b, 0, 1);
    return s;
}

TEST(cycles_that_each_gain_less_than_a_hundredth_still_converge)
{
    System s = assemble(convection(60, 1, 0));
    CHECK(solve_within(new_solver(1, 0.1), 5000, &s).converged);
    discard(&s);
}

/* [d 4; 1 5]. For b = e1 and restart 1, the first cycle gains d^2 / 2, and each next 16 times more. */
static void escaping_row(const Problem *problem, int i, Row *row)
{
    put(row, 0, i ? 1 : problem->parameter);
    put(row, 1, i ? 5 : 4);
}

TEST(a_tiny_gain_that_grows_is_not_stagnation)
{
    System s = with_first_unit_vector((Problem){.rows = 2, .fill = escaping_row, .parameter = 1e-6});
    CHECK_AT_MOST(solve_within(new_solver(1, 1e-8), 100, &s).actual, 0.99);
    discard(&s);
}

TEST(a_false_convergence_without_progress_ends_the_solve_as_in_hypre)
{
    System s = assemble(diagonal(10, 1));
    Preconditioner varying = {.kind = IDENTITY, .then = alternate_scale};
    HYPRE_Solver solver = new_solver(1, 1e-8);
    precondition(solver, &varying);
    Outcome o = solve_once(solver, &s);
    CHECK_EQUAL(o.reason, HYPRE_LOWSYNC_ACCURACY_LIMIT);
    CHECK_EQUAL(o.iterations, 1);
    discard(&s);
}

/* The sixth call builds x after the first cycle. */
static void spoil_the_sixth_call(Preconditioner *self, HYPRE_ParVector z)
{
    HYPRE_ParVectorScale(self->calls == 6 ? 1e6 : 1, z);
}

TEST(a_solve_recovers_from_one_bad_cycle)
{
    System t = assemble(tridiagonal(T_ROWS));
    Preconditioner faulty = {.kind = IDENTITY, .then = spoil_the_sixth_call};
    HYPRE_Solver solver = new_solver(5, 1e-10);
    precondition(solver, &faulty);
    CHECK(solve_once(solver, &t).converged);
    discard(&t);
}

static void shift_row(const Problem *problem, int i, Row *row)
{
    put(row, (i + problem->rows - 1) % problem->rows, 1);
}

TEST(only_whole_cycles_of_a_solve_with_a_threshold_show_stagnation)
{
    System s = with_first_unit_vector((Problem){.rows = 8, .fill = shift_row});
    CHECK_EQUAL(solve_within(new_solver(4, 1e-8), 8, &s).reason, HYPRE_LOWSYNC_STAGNATION);
    CHECK_EQUAL(solve_within(new_solver(4, 1e-8), 7, &s).reason, HYPRE_LOWSYNC_ITERATION_LIMIT);
    CHECK_EQUAL(solve_within(new_solver(4, 0), 20, &s).iterations, 20);
    discard(&s);
}

/* diag(1, 2, ..., 0) */
static void deficient_row(const Problem *problem, int i, Row *row)
{
    put(row, i, (i + 1) % problem->rows);
}

TEST(a_singular_system_is_checked_even_if_the_check_is_waived)
{
    System s = assemble((Problem){.rows = 4, .fill = deficient_row});
    CHECK_NEAR(solve_within(new_solver(30, 0), 4, &s).actual, 0.5, 1e-10);
    discard(&s);
}

TEST(a_threshold_that_is_met_is_final_once_no_iteration_can_help)
{
    System s = assemble(diagonal(60, 3));
    fill_noise(s.b, 1);
    HYPRE_Solver solver = new_solver(30, 1e-10);
    LS(SetMinIter)(solver, 50);
    Outcome o = solve_within(solver, 100, &s);
    CHECK_CONVERGED(o, 3);
    discard(&s);

    given("A = 0");
    s = assemble((Problem){.rows = 1, .fill = deficient_row});
    solver = new_solver(30, 2);
    LS(SetMinIter)(solver, 50);
    CHECK(solve_within(solver, 100, &s).converged);
    discard(&s);

    given("a change in x that is never small enough");
    s = assemble(tridiagonal(T_ROWS));
    fill_noise(s.b, 1);
    solver = new_solver(5, 0);
    LS(SetAbsoluteTol)(solver, 1e-8);
    LS(SetRelChange)(solver, 1);
    CHECK(solve_within(solver, 500, &s).converged);
    discard(&s);
}

TEST_EACH_VARIANT(a_basis_that_turns_dependent_at_rounding_level_is_not_called_singular)
{
    for (int side = 4; side <= 8; side += 2) {
        given("side %d", side);
        System s = assemble(convection(side, 2, 0.3));
        fill_noise(s.b, 1);
        Outcome o = solve_within(new_solver(200, 1e-20), 5000, &s);
        UNLESS_CGS1(CHECK_EQUAL(o.reason, HYPRE_LOWSYNC_ACCURACY_LIMIT));
        discard(&s);
    }
}
