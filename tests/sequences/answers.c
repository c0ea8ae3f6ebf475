/* Solves that an earlier hierarchy could spoil. `solve` compares each with hypre's. */
#include "callers.h"

static Grid bubble(int side, double contrast, int step)
{
    return (Grid){.side = side, .contrast = contrast, .radius = side / 6.0, .offset = 0.15 * step};
}

/* The coefficient rises in 9 cells, which a sample of the rows is likely to miss. */
static Grid spot(int side, double contrast)
{
    return (Grid){.side = side, .contrast = contrast, .radius = 1.5, .offset = 3};
}

static Solver tight(Caller caller)
{
    Solver solver = new_solver(caller);
    solver.is_tight = true;
    return solver;
}

SEQUENCE(a_fixed_number_of_iterations_reaches_about_hypres_residual)
{
    EACH_CALLER(caller) {
        for (int step = 0; step < 5 && caller < WRAPPED; step++) {
            given("time step %d", step);
            Solver solver = new_solver(caller);
            solver.tolerance = 0, solver.limit = caller == BICGSTAB ? 3 : 6;
            time_step(solver, bubble(64, 1000, step));
        }
        forget_hierarchies();
    }
}

SEQUENCE(another_caller_solves_with_what_gmres_set_up)
{
    EACH_CALLER(caller) {
        Grid grid = spot(caller == AMG_ALONE ? 100 : 48, 1);
        time_step(new_solver(GMRES), grid);
        grid.contrast = 30;
        System s = assemble(grid);
        Solver gmres = new_solver(GMRES), other = new_solver_on(WORLD, caller, NULL);
        if (other.krylov) {
            set_up(&other, &s);
        }
        set_up(&gmres, &s);
        attach(&other, gmres.amg);
        other.is_tight = true;
        solve(&other, &s);
        destroy_krylov(&other);
        destroy(&gmres);
        discard(&s);
        forget_hierarchies();
    }
}

SEQUENCE(a_transposed_solve_follows_gmress_setup)
{
    for (int step = 0; step < 2; step++) {
        Solver gmres = new_solver(GMRES), alone = new_solver_on(WORLD, AMG_ALONE, gmres.amg);
        /* The only smoother that hypre can transpose. */
        HYPRE_BoomerAMGSetRelaxType(gmres.amg, 7);
        HYPRE_BoomerAMGSetRelaxWt(gmres.amg, 0.7);
        System s = assemble(spot(100, step ? 30 : 1));
        set_up(&gmres, &s);
        if (step == 0) {
            solve(&gmres, &s);
        }
        HYPRE_ParVectorSetConstantValues(s.x, 0);
        HYPRE_BoomerAMGSetTol(alone.amg, alone.tolerance);
        HYPRE_BoomerAMGSetMaxIter(alone.amg, alone.limit);
        Outcome o = {.flag = HYPRE_BoomerAMGSolveT(alone.amg, s.A, s.b, s.x)};
        HYPRE_BoomerAMGGetNumIterations(alone.amg, &o.iterations);
        o.reported = o.residual = relative_residual(&s);
        CHECK_EQUAL(o.flag, 0);
        judge(&alone, o);
        destroy(&gmres);
        discard(&s);
    }
}

SEQUENCE(a_solve_that_goes_badly_is_rescued_within_hypres_iterations)
{
    EACH_CALLER(caller) {
        for (int step = 0; step < 6; step++) {
            given("time step %d", step);
            Solver solver = tight(caller);
            solver.has_guess = step % 2;
            time_step(solver, spot(48, (double[]){1, 1, 30, 1e4, 1e4, 1}[step]));
        }
        forget_hierarchies();
    }
}

/* By default PCG measures its residual through the preconditioner, so an old one could flatter it. */
SEQUENCE(pcg_in_its_default_norm_ends_at_about_hypres_true_residual)
{
    for (int step = 0; step < 8; step++) {
        given("time step %d", step);
        Solver solver = new_solver(PCG);
        HYPRE_PCGSetTwoNorm(solver.krylov, 0);
        System s = assemble(step < 4 ? bubble(64, 1000, step) : spot(48, pow(0.03, step - 4)));
        set_up(&solver, &s);
        CHECK_EQUAL(HYPRE_ParCSRPCGSolve(solver.krylov, s.A, s.b, s.x), 0);
        /* One more iteration gains about a factor of 10. */
        double residual = relative_residual(&s);
        CHECK_AT_MOST(residual, 30 * hypres(residual));
        destroy(&solver);
        discard(&s);
    }
}

/* Each of these changes so few rows that the matrix stays near on average. */
enum { LOCAL_CHANGES = 4 };

static Grid local_change(int which, bool has_happened)
{
    switch (which) {
    case 0: return (Grid){.side = 200, .wall = has_happened ? 1e-4 : 0};
    case 1: return spot(200, has_happened ? 1e4 : 1);
    default:
        return (Grid){.side = 64, .is_closed = true, .shift = 1e-6, .outlet = has_happened ? 0 : which == 2 ? 1 : 0.02};
    }
}

SEQUENCE(a_local_change_gets_a_new_hierarchy_where_no_true_residual_judges_the_solve)
{
    const Caller callers[] = {PCG, WRAPPED, OWN_LOOP};
    for (int i = 0; i < LOCAL_CHANGES * COUNT(callers); i++) {
        Caller caller = callers[i / LOCAL_CHANGES];
        for (int step = 0; step < 4; step++) {
            given("%s, change %d, time step %d", CALLER_NAMES[caller], i % LOCAL_CHANGES, step);
            Grid grid = local_change(i % LOCAL_CHANGES, step == 3);
            grid.scale = 1 + 0.01 * step;
            System s = assemble(grid);
            Solver solver = new_solver(caller);
            if (solver.caller == PCG) {
                HYPRE_PCGSetTwoNorm(solver.krylov, 0);
            }
            long start = coarsenings;
            set_up(&solver, &s);
            if (solver.caller == PCG) {
                HYPRE_ParCSRPCGSolve(solver.krylov, s.A, s.b, s.x);
            } else {
                solve(&solver, &s);
            }
            double size = dot(s.x, s.x);
            CHECK_AT_MOST(fabs(size / hypres(size) - 1), 1e-4);
            if (reuse_is("auto") && coarsenings) {
                CHECK_EQUAL(coarsenings > start, step == 0 || step == 3);
            }
            destroy(&solver);
            discard(&s);
        }
        forget_hierarchies();
    }
}

SEQUENCE(a_zero_right_hand_side_with_an_older_hierarchy_gives_zero)
{
    for (Caller caller = GMRES; caller < OWN_LOOP; caller++) {
        for (int step = 0; step < 4; step++) {
            given("%s, time step %d", CALLER_NAMES[caller], step);
            Solver solver = new_solver(caller);
            System s = assemble((Grid){.side = 24, .scale = 1 + 0.01 * step});
            hypre_ParVectorScale(step % 2, s.b);
            long start = coarsenings;
            set_up(&solver, &s);
            Outcome o = solve(&solver, &s);
            CHECK(o.flag == 0 && (step % 2 || dot(s.x, s.x) == 0));
            /* Nor is it a reason to give up that hierarchy. */
            CHECK(step != 2 || !reuse_is("auto") || coarsenings == start);
            destroy(&solver);
            discard(&s);
        }
        forget_hierarchies();
    }
}

/* What becomes of Setup's matrix before Solve. */
typedef enum { STAYS, IS_DESTROYED, IS_OVERWRITTEN, FATES } Fate;

SEQUENCE(a_rebuild_uses_the_matrix_of_setup)
{
    for (int i = 0; i < 2 * FATES; i++) {
        for (int step = 0; step < 2; step++) {
            given("fate %d, time step %d", i % FATES, step);
            Grid definite = spot(48, step ? 1e4 : 1), indefinite = definite;
            definite.shift = 0.1, indefinite.shift = -0.1;
            System p = assemble(definite), a = assemble(indefinite);
            Solver solver = tight(i / FATES ? DIRECT_SETUP : GMRES);
            HYPRE_GMRESSetKDim(solver.krylov, 100);
            set_up(&solver, &p);
            if (i % FATES == IS_DESTROYED) {
                discard(&p);
            } else if (i % FATES == IS_OVERWRITTEN) {
                change_in_place(&p, indefinite);
            }
            /* A hierarchy of the indefinite matrix would not get there. */
            Outcome expected;
            solver.limit = foresee(&expected) ? (int)expected.iterations + 3 : 100;
            CHECK_EQUAL(solve(&solver, &a).flag, 0);
            if (p.A) {
                change_in_place(&p, definite);
                solve(&solver, &p);
                discard(&p);
            }
            destroy(&solver);
            discard(&a);
        }
        forget_hierarchies();
    }
}

static void turn_setup_off(HYPRE_Solver amg)
{
    HYPRE_BoomerAMGSetSetupType(amg, 0);
}

static void spoil_the_next_setup(HYPRE_Solver amg)
{
    HYPRE_BoomerAMGSetAggNumLevels(amg, 3);
    HYPRE_BoomerAMGSetPMaxElmts(amg, 1);
}

SEQUENCE(a_rebuild_uses_the_settings_of_setup)
{
    void (*const late[])(HYPRE_Solver) = {turn_setup_off, spoil_the_next_setup};
    const Caller callers[] = {GMRES, C_API, PCG, AMG_ALONE};
    for (int i = 0; i < COUNT(late) * COUNT(callers); i++) {
        for (int step = 0; step < 3; step++) {
            given("setter %d, time step %d", i % 2, step);
            System s = assemble(spot(48, step < 2 ? 1 : 1e4));
            Solver solver = tight(callers[i / 2]);
            set_up(&solver, &s);
            late[i % 2](solver.amg);
            solve(&solver, &s);
            /* The late setting must survive a rebuild. */
            set_up(&solver, &s);
            solve(&solver, &s);
            destroy(&solver);
            discard(&s);
        }
        forget_hierarchies();
    }
}

SEQUENCE(a_failed_solve_does_not_excuse_slow_ones_after_it)
{
    for (int step = 0; step < 4; step++) {
        given("time step %d", step);
        Grid grid = bubble(64, 1000, step);
        grid.is_closed = true;
        System s = assemble(grid);
        fill_noise(s.b, step, step == 0 ? 1e-3 : 0);
        Solver solver = new_solver(GMRES);
        HYPRE_BoomerAMGSetCycleRelaxType(solver.amg, 6, 3);
        HYPRE_GMRESSetKDim(solver.krylov, 10);
        solver.limit = 200;
        set_up(&solver, &s);
        double iterations = solve(&solver, &s).iterations, expected = hypres(iterations);
        /* A Setup costs about 40 iterations, so up to that many more may be the better choice. */
        CHECK_AT_MOST(iterations, step ? expected + 50 : INFINITY);
        destroy(&solver);
        discard(&s);
    }
}
