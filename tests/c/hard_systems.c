/* Regular systems that look singular or stalled, and that hypre's GMRES solves. */
#include "support/families.h"

/* `usual` is what hypre typically takes, where rounding makes that vary with b. */
static void check_solved(System *s, Method method, int usual)
{
    Outcome theirs = attempt("hypre", method, s), mgs = attempt("mgs", method, s);
    Outcome ours = attempt(variant, method, s);
    UNLESS_CGS1(CHECK(ours.converged));
    if (variant_is("auto") || variant_is("one-sync") || variant_is("s-step")) {
        double peers = fmax(about(theirs.iterations), about(mgs.iterations));
        CHECK_AT_MOST(ours.iterations, fmax(peers, about(usual)));
    }
    discard(s);
}

/* On one rank, where the preconditioners are those for which these inputs are hard. */
static System alone(Problem problem)
{
    return assemble_on(hypre_MPI_COMM_SELF, problem);
}

static void check_grid(Family family, double parameter, Kind kind)
{
    given("%s by %g", FAMILY_NAMES[family], parameter);
    System s = alone(family_problem(family, 20, 2, parameter));
    fill_consistent(&s, 0);
    check_solved(&s, (Method){kind, 50, 1e-8}, 0);
}

TEST_EACH_VARIANT(indefinite_and_convective_systems_converge)
{
    if (!skipped_under_valgrind() && rank == 0) {
        check_grid(SHIFTED, 0.35, AMG);
        check_grid(SHIFTED, 0.43, AMG);
        check_grid(CONVECTIVE, 25, ILU);
    }
}

static void tiny_row(const Problem *problem, int i, Row *row)
{
    (void)problem;
    put(row, i, i ? 1e-15 : 1);
}

TEST_EACH_VARIANT(a_badly_scaled_system_is_not_called_singular)
{
    for (int seed = 1; seed <= 3; seed++) {
        given("striped, b %d", seed);
        System s = alone(family_problem(STRIPED, 6, 2, 1e8));
        fill_noise(s.b, seed);
        check_solved(&s, (Method){AMG, 50, 1e-6}, 36);

        given("diag(1, 1e-15), b %d", seed);
        s = alone((Problem){.rows = 2, .fill = tiny_row});
        fill_noise(s.b, seed);
        check_solved(&s, (Method){IDENTITY, 50, 1e-8}, 10);
    }
}

TEST(the_default_takes_no_blocks_on_an_indefinite_system)
{
    /* b is symmetric on the grid. Restarts amplify any rounding that is not. */
    System s = alone(family_problem(SHIFTED, 23, 2, 0.46));
    fill_consistent(&s, 0);
    Method method = {IDENTITY, 20, 1e-6};
    Outcome plain = attempt("one-sync", method, &s), ours = attempt("auto", method, &s);
    CHECK(ours.converged);
    CHECK(ours.iterations == plain.iterations);
    CHECK(ours.actual == plain.actual);
    discard(&s);
}

static void diagonal_row(const Problem *problem, int i, Row *row)
{
    (void)problem;
    put(row, i, i ? i + 1 : 1e-8);
}

TEST(blocks_cost_no_second_cycle_near_the_least_residual)
{
    for (int seed = 1; seed <= 8; seed++) {
        given("b %d", seed);
        System s = alone((Problem){.rows = 100, .fill = diagonal_row});
        fill_noise(s.b, seed);
        values(s.b)[0] = 0.5;
        Method method = {IDENTITY, 95, 5e-8};
        Outcome theirs = attempt("hypre", method, &s), ours = attempt("auto", method, &s);
        CHECK(theirs.converged && ours.converged);
        CHECK(ours.report.reductions < ours.iterations);
        CHECK_AT_MOST(ours.iterations, about(theirs.iterations));
        discard(&s);
    }
}
