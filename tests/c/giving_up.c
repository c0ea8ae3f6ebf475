/* What it costs to give up on a solve, beside hypre's GMRES, and when it is too early. */
#include "support/amg.h"
#include "support/families.h"
#include "support/stepping.h"

enum { LIMIT = 200 };

/* From x = 0, with Nalu-Wind's production settings. */
static Outcome solve_pressure(System *s, bool by_hypre, int restart, double tolerance)
{
    HYPRE_Solver amg = new_cycle();
    production(amg);
    HYPRE_Solver solver = (by_hypre ? new_hypre_solver : new_solver)(restart, tolerance);
    HYPRE_ParCSRGMRESSetPrecond(solver, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
    HYPRE_GMRESSetMaxIter(solver, LIMIT);
    fill(s->x, 0);
    HYPRE_ClearAllErrors();
    Outcome o = by_hypre ? solve_with_hypre(solver, s) : solve_once(solver, s);
    HYPRE_BoomerAMGDestroy(amg);
    return o;
}

/* Finite volumes on a cube, whose cells grow along x from an aspect ratio of `parameter` to 1. One
 * wall is open. */
static void stretched_row(const Problem *problem, int i, Row *row)
{
    int n = problem->side;
    put(row, i, 0);
    for (Face face = {0}; next_face(problem, i, &face);) {
        double x = i % n + (face.stride == 1 ? 0.5 * face.direction : 0);
        double width = pow(problem->parameter, x / (n - 1) - 1);
        double weight = face.stride == 1 ? 1 / width : width;
        bool is_open = !face.is_wall || (face.stride == n && face.direction > 0);
        put(row, i, is_open ? weight : 0);
        put(row, face.neighbour, -weight);
    }
}

TEST(a_tolerance_out_of_reach_costs_at_most_twice_hypres_iterations)
{
    if (skipped_under_valgrind()) {
        return;
    }
    Problem problem = convection(14, 3, 1e4);
    problem.fill = stretched_row;
    System s = assemble(problem);
    double least = solve_pressure(&s, false, 40, 1e-16).actual;
    for (int factor = 3; factor <= 24; factor *= 2) {
        given("%d times below %g", factor, least);
        Outcome theirs = solve_pressure(&s, true, 40, least / factor);
        Outcome ours = solve_pressure(&s, false, 40, least / factor);
        CHECK_EQUAL(ours.reason, HYPRE_LOWSYNC_ACCURACY_LIMIT);
        CHECK_AT_MOST(ours.iterations, about(2 * theirs.iterations));
        CHECK_AT_MOST(ours.actual, 2 * theirs.actual);
    }
    discard(&s);
}

/* A closed box with a column of water in one corner. */
static double density(const Problem *problem, int i)
{
    int n = problem->side;
    return i % n < n / 3 && i / n % n < n / 2 ? 1000 : 1;
}

static void dam_row(const Problem *problem, int i, Row *row)
{
    put(row, i, 0);
    for (Face face = {0}; next_face(problem, i, &face);) {
        if (!face.is_wall) {
            double weight = 2 / (density(problem, i) + density(problem, face.neighbour));
            put(row, i, weight);
            put(row, face.neighbour, -weight);
        }
    }
}

/* Whether and where hypre gives up is a matter of rounding, so only sums can be compared. */
TEST(stagnation_on_a_singular_system_costs_at_most_twice_hypres_iterations)
{
    if (skipped_under_valgrind()) {
        return;
    }
    int theirs = 0, ours = 0;
    for (int seed = 0; seed < 24; seed++) {
        Problem problem = neumann(6 + seed % 6, 3);
        problem.fill = dam_row;
        System s = assemble(problem);
        fill_with_mean(&s, seed, 1e-10 * (1 + seed / 6));
        Outcome expected = solve_pressure(&s, true, 50, 1e-10);
        if (expected.iterations < LIMIT) {
            theirs += expected.iterations;
            ours += solve_pressure(&s, false, 50, 1e-10).iterations;
        }
        discard(&s);
    }
    CHECK_RANGE(ours, 1, 2 * theirs);
}

static bool skipped_unless_alone(void)
{
    if (ranks > 1) {
        skip("it runs on one rank");
    }
    return skipped_under_valgrind();
}

TEST(a_tolerance_at_rounding_level_is_met_more_often_than_by_hypre)
{
    if (skipped_unless_alone()) {
        return;
    }
    int lost = 0, won = 0;
    for (int seed = 1; seed <= 300; seed++) {
        System s = assemble(family_problem(NEARLY_SINGULAR, 8, 2, 1e-6));
        fill_with_mean(&s, seed, 1);
        Method method = {AMG, 50, 1e-16};
        method.tolerance = attempt("hypre", method, &s).actual;
        nudge(s.b, seed);
        bool theirs = attempt("hypre", method, &s).converged;
        bool ours = attempt("auto", method, &s).converged;
        lost += theirs && !ours;
        won += ours && !theirs;
        discard(&s);
    }
    CHECK_AT_MOST(lost, won / 2);
}

TEST(a_singular_solve_whose_x_has_swollen_starts_over)
{
    if (skipped_unless_alone()) {
        return;
    }
    /* By chance, BoomerAMG's coarsest solve swells x for some of these, under any GMRES. */
    int lost = 0, won = 0;
    for (int seed = 1; seed <= 1200; seed++) {
        System s = assemble(family_problem(SINGULAR, 12, 2, 2.5 * seed));
        fill_consistent(&s, seed);
        Method method = {AMG, 50, 1e-12};
        bool theirs = attempt("hypre", method, &s).converged;
        bool ours = attempt("auto", method, &s).converged;
        lost += theirs && !ours;
        won += ours && !theirs;
        discard(&s);
    }
    CHECK_AT_MOST(lost, 0.75 * won);
}
