/* The lowest levels as one dense matrix. */
#include "support/amg.h"
#include "support/stepping.h"

static int option;

static void smoothing(HYPRE_Solver amg)
{
    static const HYPRE_Int TYPES[] = {3, 4, 6, 7, 8, 11, 12, 13, 14, 18};
    HYPRE_BoomerAMGSetRelaxType(amg, TYPES[option % COUNT(TYPES)]);
    switch (option / COUNT(TYPES)) {
    case 1: HYPRE_BoomerAMGSetRelaxOrder(amg, 1), HYPRE_BoomerAMGSetNumSweeps(amg, 2); break;
    case 2: HYPRE_BoomerAMGSetCycleRelaxType(amg, TYPES[option % COUNT(TYPES)], 3); break;
    case 3: HYPRE_BoomerAMGSetRelaxWt(amg, 0.9), HYPRE_BoomerAMGSetLevelRelaxWt(amg, 0.7, 3); break;
    }
}

/* The last solve's verbose line says whether it was folded. */
static bool solves_folded(HYPRE_Solver solver, System *s, Outcome *outcome)
{
    begin_capture(stderr);
    *outcome = solve_afresh(solver, s);
    char *line = end_capture();
    bool is_folded = largest(WORLD, strstr(line, "folded at") != NULL);
    free(line);
    return is_folded;
}

static Handles verbose_handles(Settings settings)
{
    setenv("LOWSYNC_VERBOSE", "1", 1);
    Handles h = new_handles("auto", settings);
    unsetenv("LOWSYNC_VERBOSE");
    return h;
}

/* Sets up and solves twice. Returns whether the second solve was folded. */
static bool is_folded_later(Handles h, System *s, Outcome *outcome)
{
    Outcome first;
    LS(Setup)(h.gmres, s->A, s->b, s->x);
    CHECK(!solves_folded(h.gmres, s, &first));
    bool is_folded = solves_folded(h.gmres, s, outcome);
    CHECK(outcome->converged);
    CHECK_NEAR(outcome->iterations, first.iterations, 1);
    return is_folded;
}

static double angle(Handles h, System *s)
{
    begin_capture(stderr);
    double sine = angle_to_hypres_cycle(h.gmres, h.amg, s);
    free(end_capture());
    return sine;
}

TEST(a_folded_v_cycle_is_hypres_with_every_smoother)
{
    if (ranks == 1) {
        return skip("one rank waits for no message, and folds nothing");
    }
    for (option = 0; option < 40 && start_keeping(); option += getenv("UNDER_VALGRIND") ? 7 : 1) {
        given("option %d", option);
        System s = assemble(convection(30, 2, 0.3));
        Handles h = verbose_handles(smoothing);
        Outcome outcome;
        CHECK(is_folded_later(h, &s, &outcome));
        /* Gauss-Seidel stays in double precision, and the others are packed in mixed. */
        const char *form;
        LS(GetAMGCycleForm)(h.gmres, &form);
        CHECK_AT_MOST(angle(h, &s), strstr(form, "mixed") ? 1e-6 : 1e-12);
        destroy(h);
        discard(&s);
    }
}

TEST(the_fold_follows_a_refresh_and_a_late_setter)
{
    if (ranks == 1 || !start_keeping()) {
        return skip("one rank folds nothing");
    }
    option = 2;
    for (int t = 0; t < 2; t++) {
        System s = assemble(times(1 + 4 * t, convection(30, 2, 0.3)));
        Handles h = verbose_handles(smoothing);
        Outcome outcome;
        CHECK(is_folded_later(h, &s, &outcome));
        CHECK_AT_MOST(angle(h, &s), 1e-12);
        if (t == 1) {
            HYPRE_BoomerAMGSetLevelRelaxWt(h.amg, 0.5, 3);
            CHECK_AT_MOST(angle(h, &s), 1e-12);
            HYPRE_BoomerAMGSetLevelRelaxWt(h.amg, 0.8, 3);
            CHECK_AT_MOST(angle(h, &s), 1e-12);
        }
        destroy(h);
        discard(&s);
    }
}

TEST(a_singular_coarsest_level_is_folded_and_costs_no_iterations)
{
    if (ranks == 1) {
        return skip("one rank folds nothing");
    }
    for (int side = 24; side <= 32 && start_keeping(); side += 2) {
        given("side %d", side);
        option = 4;
        System s = assemble(neumann(side, 2));
        fill_noise(s.x, side);
        HYPRE_ParCSRMatrixMatvec(1, s.A, s.x, 0, s.b);
        Handles h = verbose_handles(smoothing);
        Outcome outcome;
        CHECK(is_folded_later(h, &s, &outcome));
        destroy(h);
        discard(&s);
    }
}
