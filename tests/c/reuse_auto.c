/* Kept hierarchies that serve changed matrices. */
#include "support/stepping.h"

enum { SIDE = 14 };

static Problem flow(double wind)
{
    return convection(SIDE, 3, wind);
}

static HYPRE_Int relax_type, relax_order;

static void smoother(HYPRE_Solver amg)
{
    HYPRE_BoomerAMGSetRelaxType(amg, relax_type);
    HYPRE_BoomerAMGSetRelaxOrder(amg, relax_order);
}

/* Poisson's problem, with a few rows near the end also coupled to far ones, as by an overset mesh. */
static void linked_row(const Problem *p, int i, Row *row)
{
    Problem poisson = flow(0);
    poisson.fill(&poisson, i, row);
    if (i >= p->rows - p->parameter) {
        put(row, i, 0.5);
        put(row, p->rows - 1 - i, -0.5);
    }
}

static Problem linked(int rows)
{
    Problem problem = flow(rows);
    problem.fill = linked_row;
    return problem;
}

TEST(each_kind_of_change_gets_what_it_needs)
{
    struct {
        Problem before, after;
        const char *action;
        int extra_steps;
    } cases[] = {
        {flow(0.5), times(1.2, flow(0.5)), "kept", 2},
        {flow(0.5), times(3, flow(0.5)), "refreshed", 0},
        {flow(0.5), times(1e-4, flow(0.5)), "refreshed", 0},
        {flow(0.5), flow(2), "refreshed", 2},
        {anisotropic(SIDE, 1), anisotropic(SIDE, 10), "built", 0},
        {inclusion(SIDE, 1), inclusion(SIDE, 1e4), "built", 0},
        {linked(0), linked(10), "kept", 2},
    };
    for (int i = 0; i < 2 * COUNT(cases) && start_keeping(); i++) {
        given("case %d, %s settings", i / 2, i % 2 ? "production" : "default");
        Settings settings = i % 2 ? production : NULL;
        Step fresh = step("off", settings, cases[i / 2].after);
        CHECK_ACTION(step("auto", settings, cases[i / 2].before), "built");
        Step kept = step("auto", settings, cases[i / 2].after);
        CHECK_ACTION(kept, cases[i / 2].action);
        CHECK_AT_MOST(kept.outcome.iterations, fresh.outcome.iterations + cases[i / 2].extra_steps);
        /* The first matrix still gets its own hierarchy. */
        Step again = step("same", settings, cases[i / 2].before);
        CHECK_ACTION(again, "kept");
        CHECK_EQUAL(again.outcome.reported,
                    step("off", settings, cases[i / 2].before).outcome.reported);
    }
}

/* A power of two changes no bit of the interpolation, so a refresh must do all that Setup does. */
TEST(a_refresh_renews_every_smoother)
{
    const HYPRE_Int types[] = {0, 3, 6, 7, 8, 11, 12, 13, 16, 18};
    for (int i = 0; i < 2 * COUNT(types) && start_keeping(); i++) {
        relax_type = types[i / 2], relax_order = i % 2;
        given("relaxation %d, order %d", (int)relax_type, (int)relax_order);
        Problem problem = convection(8, 3, 0.5);
        step("auto", smoother, problem);
        Step kept = step("auto", smoother, times(4, problem));
        CHECK_ACTION(kept, "refreshed");
        CHECK_EQUAL(kept.outcome.reported, step("off", smoother, times(4, problem)).outcome.reported);
    }
}

static void non_galerkin(HYPRE_Solver amg)
{
    HYPRE_BoomerAMGSetNonGalerkinTol(amg, 0.05);
}

TEST(operators_that_are_not_galerkin_are_kept_or_built_but_never_refreshed)
{
    const double factors[] = {1, 1.05, 3};
    for (int i = 0; i < 3 && (i || start_keeping()); i++) {
        CHECK_ACTION(step("auto", non_galerkin, times(factors[i], flow(0))), i == 1 ? "kept" : "built");
    }
}

TEST(systems_of_one_size_that_take_turns_each_keep_their_own)
{
    for (int t = 0; t < 5 && (t || start_keeping()); t++) {
        Problem problems[] = {inclusion(SIDE, 2 + 0.02 * t), shifted(SIDE, 1 + 0.01 * t),
                              flow(50 + t)};
        for (int i = 0; i < COUNT(problems); i++) {
            given("step %d, system %d", t, i);
            Step kept = step("auto", production, problems[i]);
            CHECK_ACTION(kept, t ? "kept" : "built");
            CHECK_AT_MOST(kept.outcome.iterations,
                          step("off", production, problems[i]).outcome.iterations + 1);
        }
    }
}

TEST(a_drifting_matrix_is_rebuilt_now_and_then_and_the_run_repeats)
{
    enum { STEPS = 30 };
    double residuals[2] = {0};
    for (int run = 0; run < 2 && start_keeping() && !skipped_under_valgrind(); run++) {
        int builds = 0, extra_steps = 0;
        for (int t = 0; t < STEPS; t++) {
            Problem problem = anisotropic(10, pow(1.2, t));
            Step kept = step("auto", production, problem);
            builds += strstr(kept.action, "built") != NULL;
            residuals[run] += kept.outcome.reported;
            extra_steps += kept.outcome.iterations;
            extra_steps -= step("off", production, problem).outcome.iterations;
        }
        CHECK_RANGE(builds, 2, STEPS / 5);
        /* A setup with these settings counts as 20 steps. */
        CHECK_AT_MOST(extra_steps, 2 * 20 * builds);
    }
    CHECK_EQUAL(residuals[0], residuals[1]);
}

/* It looks much like Poisson's problem, whose interpolation is no good for it. */
static Problem stiff(void)
{
    return stiff_links(SIDE, 300);
}

static HYPRE_Int count_steps(void *data, const HYPRE_LowSyncProgress *progress)
{
    HYPRE_Int *steps = data;
    CHECK(progress->iteration == 0 || progress->iteration == *steps + 1);
    *steps = progress->iteration;
    return 0;
}

/* The step after one on the plain problem. */
static Step after_a_surprise(const char *reuse, int max_steps, int restart)
{
    System plain = assemble(flow(0)), s = assemble(stiff());
    step_on(reuse, production, &plain);
    Handles h = new_handles(reuse, production);
    HYPRE_Int monitored = -1;
    LS(SetMaxIter)(h.gmres, max_steps);
    LS(SetKDim)(h.gmres, restart);
    /* Nearer to 1e-8, rounding decides whether cgs1 needs another restart cycle. */
    LS(SetTol)(h.gmres, 1e-6);
    LS(SetMonitor)(h.gmres, count_steps, &monitored);
    Step done = run_step(h, &s);
    CHECK_AT_MOST(done.outcome.iterations, max_steps);
    CHECK_EQUAL(monitored, done.outcome.iterations);
    destroy(h);
    discard(&plain), discard(&s);
    return done;
}

TEST_EACH_VARIANT(a_solve_that_goes_badly_rebuilds_and_converges_within_the_limit_of_a_fresh_one)
{
    for (int restart = 5; restart <= 40 && start_keeping(); restart += 35) {
        Step fresh = after_a_surprise("off", 1000, restart);
        const int limits[] = {fresh.outcome.iterations, 1000};
        for (int i = 0; i < 2 && start_keeping(); i++) {
            given("restart %d, limit %d", restart, limits[i]);
            Step kept = after_a_surprise("auto", limits[i], restart);
            CHECK_ACTION(kept, "rebuilt");
            CHECK(kept.outcome.report.matvecs > fresh.outcome.report.matvecs);
            CHECK_AT_MOST(kept.outcome.iterations, 2 * fresh.outcome.iterations + 25);
            CHECK_ACTION(step("auto", production, stiff()), "kept");
        }
    }
}

TEST(a_hierarchy_that_no_solve_has_measured_serves_only_its_own_matrix)
{
    if (!start_keeping()) {
        return;
    }
    System s = assemble(flow(0));
    fill(s.b, 0);
    step_on("auto", NULL, &s);
    CHECK_ACTION(step("auto", NULL, flow(0.01)), "built");

    /* Nor does one that failed measure it. */
    start_keeping();
    fill(s.b, 1);
    Handles h = new_handles("auto", NULL);
    LS(SetMaxIter)(h.gmres, 2);
    CHECK(!solve_afresh(h.gmres, &s).converged);
    CHECK_ACTION(step("auto", NULL, flow(0.01)), "built");
    destroy(h);
    discard(&s);
}

static Step fixed_step(const char *reuse, Problem problem, int iterations)
{
    System s = assemble(problem);
    Handles h = new_handles(reuse, production);
    LS(SetTol)(h.gmres, 0);
    LS(SetMaxIter)(h.gmres, iterations);
    Step done = {.outcome = solve_afresh(h.gmres, &s)};
    LS(GetHierarchyAction)(h.gmres, &done.action);
    CHECK_EQUAL(done.outcome.iterations, iterations);
    destroy(h);
    discard(&s);
    return done;
}

TEST(a_fixed_number_of_iterations_reaches_about_a_fresh_hierarchys_residual)
{
    struct {
        Problem problem;
        int iterations;
        const char *action;
    } cases[] = {{flow(0.01), 6, "kept"}, {stiff(), 6, "rebuilt"}, {flow(0.01), 9, "rebuilt"}};
    for (int i = 0; i < COUNT(cases) && start_keeping(); i++) {
        given("case %d", i);
        fixed_step("auto", flow(0), 6);
        Step kept = fixed_step("auto", cases[i].problem, cases[i].iterations);
        Step fresh = fixed_step("off", cases[i].problem, cases[i].iterations);
        CHECK_ACTION(kept, cases[i].action);
        CHECK_AT_MOST(kept.outcome.actual, 2 * fresh.outcome.actual);
    }
}

TEST(a_change_that_lost_time_is_not_tried_again_for_a_while_on_that_system_alone)
{
    if (!start_keeping() || skipped_under_valgrind()) {
        return;
    }
    step("auto", production, shifted(SIDE, 50));
    step("auto", production, flow(0));
    CHECK_ACTION(step("auto", production, stiff()), "rebuilt");
    for (int t = 1; t <= 34; t++) {
        given("time step %d", t);
        /* These are as far apart as the two above, but either hierarchy would serve both. */
        Problem problem = t % 2 ? anisotropic(SIDE, 3 + 0.001 * t) : flow(0.001 * t);
        CHECK((strcmp(step("auto", production, problem).action, "built") == 0) == (t <= 32));
        CHECK_ACTION(step("auto", production, shifted(SIDE, 50 + 0.1 * t)), "kept");
    }
}

/* Some of these contrasts cost a few iterations, but too few for a rescue. */
TEST(extra_iterations_add_up_to_a_refresh_and_then_to_a_new_hierarchy)
{
    bool was_refreshed = false, was_replaced = false;
    for (int contrast = 16; contrast <= 24; contrast += 2) {
        if (!start_keeping() || skipped_under_valgrind()) {
            return;
        }
        step("auto", production, flow(0));
        for (int t = 0; t < 12; t++) {
            const char *action = step("auto", production, stiff_links(SIDE, contrast + 1e-3 * t)).action;
            /* The matrix hardly moves after the first time step. */
            was_refreshed |= t > 0 && !strcmp(action, "refreshed");
            was_replaced |= t > 0 && !strcmp(action, "built");
            if (strstr(action, "built")) {
                break;
            }
        }
    }
    CHECK(was_refreshed && was_replaced);
}

TEST(refreshes_that_bring_the_old_rate_back_never_add_up_to_a_new_hierarchy)
{
    for (int t = 0; t < 8 && (t || start_keeping()); t++) {
        CHECK_ACTION(step("auto", production, times(pow(2, t), flow(0))), t ? "refreshed" : "built");
    }
}

TEST(a_borrowed_hierarchy_gets_the_same_cycle_as_its_own)
{
    const Problem problems[] = {flow(0), flow(0), times(3, flow(0)), stiff()};
    const char *actions[] = {"built", "kept", "refreshed", "rebuilt"};
    for (int i = 0; i < COUNT(problems) && (i || start_keeping()); i++) {
        System s = assemble(problems[i]);
        const char *owners[2];
        for (int is_kept = 0; is_kept < 2; is_kept++) {
            Handles h = new_handles(is_kept ? "auto" : "off", production);
            CHECK(!strcmp(run_step(h, &s).action, is_kept ? actions[i] : ""));
            LS(GetAMGCycle)(h.gmres, &owners[is_kept], NULL);
            destroy(h);
        }
        CHECK(*owners[0] && !strcmp(owners[0], owners[1]));
        discard(&s);
    }
}

TEST(a_right_hand_side_with_nan_costs_no_hierarchy)
{
    if (!start_keeping()) {
        return;
    }
    step("auto", production, flow(0));
    System s = assemble(flow(0.01));
    Handles h = new_handles("auto", production);
    set_row(s.b, 0, NAN);
    LS(Setup)(h.gmres, s.A, s.b, s.x);
    CHECK(!solve_afresh(h.gmres, &s).converged);
    HYPRE_ClearAllErrors();
    fill(s.b, 1);
    CHECK_ACTION(run_step(h, &s), "kept");
    destroy(h);
    discard(&s);
}

TEST(a_solve_that_brings_more_components_than_its_setup_gets_its_own_hierarchy)
{
    if (!start_keeping()) {
        return;
    }
    relax_type = 18, relax_order = 0;
    Problem pair = flow(0.01);
    pair.components = 2;
    System one = assemble(flow(0)), two = assemble(pair);
    step_on("auto", smoother, &one);
    Handles h = new_handles("auto", smoother);
    LS(Setup)(h.gmres, two.A, one.b, one.x);
    CHECK_EQUAL(solve_afresh(h.gmres, &two).reported, step("off", smoother, pair).outcome.reported);
    destroy(h);
    discard(&one), discard(&two);
}
