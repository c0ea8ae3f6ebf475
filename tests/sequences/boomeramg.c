/* BoomerAMG's own Solve reads as hypre's, and costs no more. */
#include "callers.h"

static const int RELAXES[] = {-1, 3, 6, 8, 11, 18};

static Solver with_relax(Caller caller, int relax)
{
    Solver solver = new_solver(caller);
    if (relax >= 0) {
        HYPRE_BoomerAMGSetRelaxType(solver.amg, relax);
    }
    return solver;
}

/* Equal but for rounding, and NaN where hypre has NaN. */
#define CHECK_AS_HYPRES(value, by)                                                                 \
    do {                                                                                           \
        double ours_ = (value), theirs_ = hypres(ours_);                                           \
        if (!isnan(ours_) || !isnan(theirs_)) {                                                    \
            check_range(ours_, theirs_ - (by) * fabs(theirs_), theirs_ + (by) * fabs(theirs_),     \
                        #value, __FILE__, __LINE__);                                               \
        }                                                                                          \
    } while (0)

typedef struct {
    double tolerance;
    int limit, least, converge_type, logging, print_level;
    /* Factors on noise. */
    double b, x;
} Request;

static void check_request(HYPRE_Solver amg, const System *s, Request r)
{
    HYPRE_BoomerAMGSetTol(amg, r.tolerance);
    HYPRE_BoomerAMGSetMaxIter(amg, r.limit);
    HYPRE_BoomerAMGSetMinIter(amg, r.least);
    HYPRE_BoomerAMGSetConvergeType(amg, r.converge_type);
    HYPRE_BoomerAMGSetLogging(amg, r.logging);
    HYPRE_BoomerAMGSetPrintLevel(amg, r.print_level);
    fill_noise(s->b, 1, 0), hypre_ParVectorScale(r.b, s->b);
    fill_noise(s->x, 2, 0), hypre_ParVectorScale(r.x, s->x);
    uint64_t b_before = digest(s->b);

    HYPRE_ClearAllErrors();
    begin_capture(stdout);
    HYPRE_Int flag = HYPRE_BoomerAMGSolve(amg, s->A, s->b, s->x), iterations, in_all;
    char *printed = end_capture();
    HYPRE_ClearAllErrors();
    double norm;
    HYPRE_BoomerAMGGetNumIterations(amg, &iterations);
    HYPRE_BoomerAMGGetFinalRelativeResidualNorm(amg, &norm);
    in_all = ((hypre_ParAMGData *)amg)->cum_num_iterations;

    /* Packed levels may round in single precision. */
    double by = reuse_is("auto") ? 1e-3 : 1e-6;
    CHECK_AS_HYPRES(flag, 0);
    CHECK_AS_HYPRES(iterations, 0);
    CHECK_AS_HYPRES(in_all, 0);
    CHECK_AS_HYPRES(norm, by);
    CHECK_AS_HYPRES(relative_residual(s), by);
    CHECK_AS_HYPRES((double)strlen(printed), 0);
    CHECK(digest(s->b) == b_before);
    if (r.logging > 1) {
        HYPRE_ParVector residual;
        HYPRE_BoomerAMGGetResidual(amg, &residual);
        CHECK_AS_HYPRES(dot(residual, residual), 2 * by);
        CHECK_AS_HYPRES(dot(residual, s->x), 100 * by);
    }
    free(printed);
}

/* One handle takes them in turn, because hypre leaves some results as the last solve had them. */
SEQUENCE(boomeramgs_own_solve_reads_as_hypres)
{
    const Request requests[] = {
        {1e-6, 50, .b = 1},
        {1e-6, 50, .b = 1, .x = 100},
        {1e-6, 50, .b = 1, .x = 100, .converge_type = 1},
        {1e-6, 50, .x = 1},
        {1e-6, 50, .b = 0},
        {1e-6, 50, .converge_type = 1},
        {1e-6, 3, .b = 1},
        {1e-6, 0, .b = 1},
        {1e-1, 50, .b = 1, .least = 5},
        {1e-1, 4, .b = 1, .least = 4},
        {2, 50, .b = 1},
        {0, 1, .b = 1},
        {0, 1, .b = 1, .x = 1},
        {0, 4, .b = 1, .x = 1},
        {1e-6, 1, .b = 1},
        {1e-6, 50, .b = 1e-100},
        {0, 1, .b = 1e100},
        {1e-6, 50, .b = NAN},
        {0, 2, .b = 1, .x = NAN},
        {1e-6, 50, .b = 1, .logging = 2},
        {0, 2, .b = 1, .logging = 2},
        {1e-6, 50, .b = 1, .print_level = 2},
        {0, 2, .b = 1, .print_level = 3},
        {1e-6, 50, .b = 1, .x = 1, .print_level = 2 * (rank == 0)},
        {1e-6, 1, .b = 1, .converge_type = 1, .print_level = 2 * (rank == 1)},
        {1e-6, 50, .b = 1},
    };
    System s = assemble((Grid){.side = 24, .wind = 0.3});
    for (int k = 0; k < COUNT(RELAXES); k++) {
        Solver solver = with_relax(AMG_ALONE, RELAXES[k]);
        HYPRE_BoomerAMGSetRelaxOrder(solver.amg, k % 2);
        /* Only then does Setup make the residual's vector. */
        HYPRE_BoomerAMGSetLogging(solver.amg, 2);
        set_up(&solver, &s);
        for (int i = 0; i < COUNT(requests); i++) {
            given("relax %d, request %d", RELAXES[k], i);
            check_request(solver.amg, &s, requests[i]);
        }
        destroy(&solver);
    }
    discard(&s);
}

/* In both of these, the first use of the settings makes lowsync compare its V-cycle with hypre's. */

SEQUENCE(a_direct_setup_takes_vectors_of_several_components)
{
    System s = assemble((Grid){.side = 24});
    HYPRE_ParVector b = new_vector(s.A, 3), x = new_vector(s.A, 3);
    fill_noise(b, 1, 0);
    Solver solver = with_relax(AMG_ALONE, 18);
    HYPRE_BoomerAMGSetNumSweeps(solver.amg, 5);
    HYPRE_BoomerAMGSetCycleRelaxType(solver.amg, 18, 3);
    HYPRE_BoomerAMGSetMaxIter(solver.amg, 3);
    HYPRE_BoomerAMGSetTol(solver.amg, 0);
    CHECK_AS_HYPRES(HYPRE_BoomerAMGSetup(solver.amg, s.A, b, x), 0);
    CHECK_AS_HYPRES(HYPRE_BoomerAMGSolve(solver.amg, s.A, b, x), 0);
    CHECK_AS_HYPRES(dot(x, x), 1e-10);
    destroy(&solver);
    HYPRE_ParVectorDestroy(x);
    HYPRE_ParVectorDestroy(b);
    discard(&s);
}

SEQUENCE(a_setup_raises_no_error_that_only_a_solve_would)
{
    /* The coarsest level is one row, which is exactly 0. */
    System s = assemble((Grid){.side = 2, .is_closed = true, .partition = ALL_ON_LAST_RANK});
    Solver solver = with_relax(AMG_ALONE, 18);
    HYPRE_BoomerAMGSetNumSweeps(solver.amg, 6);
    HYPRE_BoomerAMGSetAggNumLevels(solver.amg, 1);
    HYPRE_BoomerAMGSetMaxCoarseSize(solver.amg, 1);
    set_up(&solver, &s);
    CHECK_EQUAL(HYPRE_GetError(), 0);
    destroy(&solver);
    discard(&s);
}

SEQUENCE(the_ranks_may_differ_in_their_weights)
{
    System s = assemble((Grid){.side = 48});
    Solver solver = with_relax(PCG, 18);
    HYPRE_BoomerAMGSetRelaxWt(solver.amg, rank ? 0.4 : 1.3);
    solver.is_tight = true;
    set_up(&solver, &s);
    /* From the second solve on, the lowest levels could be folded. */
    for (int i = 0; i < 3; i++) {
        solve(&solver, &s);
    }
    destroy(&solver);
    discard(&s);
}

/* One rank alone uses the handle first, or the ranks differ in LOWSYNC_REUSE. */
SEQUENCE(pcg_follows_gmres_on_a_handle_that_the_ranks_have_used_differently)
{
    const char *mode = getenv("LOWSYNC_REUSE");
    char *usual = strdup(mode ? mode : "");
    for (int differ_in_reuse = 0; differ_in_reuse < 2; differ_in_reuse++) {
        Solver gmres = new_solver(differ_in_reuse ? DIRECT_SETUP : GMRES), pcg = new_solver_on(WORLD, PCG, NULL);
        System s = assemble((Grid){.side = 30}), own = assemble_on(MPI_COMM_SELF, (Grid){.side = 10});
        if (differ_in_reuse && rank > 0) {
            setenv("LOWSYNC_REUSE", reuse_is("auto") ? "off" : "auto", 1);
        } else if (rank == 0) {
            HYPRE_BoomerAMGSetup(gmres.amg, own.A, own.b, own.x);
        }
        set_up(&pcg, &s);
        set_up(&gmres, &s);
        solve(&gmres, &s);
        attach(&pcg, gmres.amg);
        solve(&pcg, &s);
        setenv("LOWSYNC_REUSE", usual, 1);
        destroy_krylov(&pcg);
        destroy(&gmres);
        discard(&own);
        discard(&s);
    }
    free(usual);
}

static double collectives(void)
{
    return (double)(probes.reductions + probes.other_collectives + probes.gathers);
}

/* A few collectives in all may go to a decision, such as whether to pack, and to gathering the fold. */
SEQUENCE(an_application_makes_no_collective_that_hypre_does_not)
{
    enum { APPLICATIONS = 60, FOR_DECISIONS = 10 };
    for (int i = 0; i < 8; i++) {
        given("coarsest level smoothed %d, tolerance %d, time step %d", i / 4, i / 2 % 2, i % 2);
        System s = assemble((Grid){.side = 32, .scale = 1 + i % 2});
        Solver solver = with_relax(OWN_LOOP, 18);
        if (i / 4) {
            HYPRE_BoomerAMGSetCycleRelaxType(solver.amg, 18, 3);
        }
        set_up(&solver, &s);
        HYPRE_BoomerAMGSetTol(solver.amg, i / 2 % 2 ? 1e-2 : 0);
        HYPRE_BoomerAMGSetMaxIter(solver.amg, i / 2 % 2 ? 20 : 1);
        double made = -collectives();
        for (int k = 0; k < APPLICATIONS; k++) {
            HYPRE_ParVectorSetConstantValues(s.x, 0);
            HYPRE_BoomerAMGSolve(solver.amg, s.A, s.b, s.x);
        }
        made += collectives();
        CHECK_AT_MOST(made, hypres(made) + FOR_DECISIONS);
        destroy(&solver);
        discard(&s);
    }
}

SEQUENCE(lowsyncs_v_cycle_serves_every_caller)
{
    EACH_CALLER(caller) {
        for (int k = 0; k < COUNT(RELAXES); k++) {
            given("%s, relax %d", CALLER_NAMES[caller], RELAXES[k]);
            long start = hypre_v_cycles;
            Solver solver = with_relax(caller, RELAXES[k]);
            solver.limit = 30;
            time_step(solver, (Grid){.side = 24});
            /* One may be a check of ours. */
            CHECK(is_oracle() || hypre_v_cycles - start <= 1);
        }
    }
}
