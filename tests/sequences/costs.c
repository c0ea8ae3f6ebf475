/* Setups that reuse must save, and memory that it must not hold. */
#include <malloc.h>

#include "callers.h"

enum { STEPS = 8 };

/* It drifts, except where `same` is to keep its hierarchy. */
static Grid pressure(int step, bool does_drift)
{
    return (Grid){.side = 32, .contrast = 2 + 0.05 * step * does_drift, .radius = 6};
}

/* Checks that at most this share of hypre's coarsenings has run since `start`. */
static void check_builds(long start, bool does_drift, double share)
{
    double ours = (double)(coarsenings - start), theirs = hypres(ours);
    bool must_keep = reuse_is("auto") || (reuse_is("same") && !does_drift);
    CHECK_AT_MOST(ours, must_keep ? share * theirs : theirs);
}

static void check_kept(Caller caller, void (*settings)(HYPRE_Solver))
{
    for (int does_drift = 0; does_drift < 2; does_drift++) {
        long start = coarsenings;
        for (int step = 0; step < STEPS; step++) {
            given("%s, drift %d, time step %d", CALLER_NAMES[caller], does_drift, step);
            Solver solver = new_solver(caller);
            settings(solver.amg);
            time_step(solver, pressure(step, does_drift));
        }
        check_builds(start, does_drift, 0.3);
    }
}

static void with_l1_jacobi(HYPRE_Solver amg)
{
    HYPRE_BoomerAMGSetRelaxType(amg, 18);
}

static void with_chebyshev(HYPRE_Solver amg)
{
    HYPRE_BoomerAMGSetRelaxType(amg, 16);
}

static void with_ilu(HYPRE_Solver amg)
{
    add_ilu(amg, 1);
}

static void with_ilu_on_two_levels(HYPRE_Solver amg)
{
    add_ilu(amg, 2);
}

SEQUENCE(gmres_keeps_its_hierarchy)
{
    for (Caller caller = GMRES; caller <= C_API; caller++) {
        check_kept(caller, set_production_pressure);
    }
}

SEQUENCE(every_other_caller_keeps_its_hierarchy)
{
    for (Caller caller = DIRECT_SETUP; caller < CALLERS; caller++) {
        check_kept(caller, with_l1_jacobi);
    }
}

SEQUENCE(hierarchies_with_ilu_or_chebyshev_are_kept)
{
    check_kept(GMRES, with_ilu);
    check_kept(BICGSTAB, with_ilu_on_two_levels);
    check_kept(GMRES, with_chebyshev);
    check_kept(OWN_LOOP, with_chebyshev);
}

/* The broadcast gives all ranks the first one's LOWSYNC_ variables. */
SEQUENCE(a_setup_that_keeps_makes_only_one_reduction_and_one_broadcast)
{
    for (int step = 0; step < 4; step++) {
        given("time step %d", step);
        Solver solver = new_solver(GMRES);
        System s = assemble(pressure(step, step == 3));
        Probes before = probes;
        set_up(&solver, &s);
        if (step >= 2 && (reuse_is("auto") || (reuse_is("same") && step < 3))) {
            CHECK_AT_MOST(probes.reductions - before.reductions, 1);
            CHECK_AT_MOST(probes.other_collectives - before.other_collectives, 1);
            CHECK_EQUAL(probes.gathers, before.gathers);
            CHECK_EQUAL(probes.communicators_made, before.communicators_made);
            CHECK_EQUAL(probes.polls, before.polls);
        }
        solve(&solver, &s);
        destroy(&solver);
        discard(&s);
    }
}

SEQUENCE(a_hierarchy_serves_the_next_communicator_with_the_same_ranks)
{
    for (int does_drift = 0; does_drift < 2; does_drift++) {
        long start = coarsenings;
        for (int step = 0; step < STEPS; step++) {
            MPI_Comm comm;
            HYPRE_Solver amg;
            MPI_Comm_split(WORLD, 0, rank, &comm);
            HYPRE_BoomerAMGCreate(&amg);
            Solver solver = new_solver_on(comm, GMRES, amg);
            System s = assemble_on(comm, pressure(step, does_drift));
            set_up(&solver, &s);
            solve(&solver, &s);
            destroy(&solver);
            discard(&s);
            MPI_Comm_free(&comm);
        }
        check_builds(start, does_drift, 0.3);
    }
}

SEQUENCE(one_systems_bad_solve_does_not_stop_anothers_reuse)
{
    for (int step = 0; step < 2; step++) {
        Solver solver = new_solver(GMRES);
        solver.limit = step ? 4 : 100;
        time_step(solver, (Grid){.side = 48, .scale = 1 + 0.01 * step});
    }
    long start = coarsenings;
    for (int step = 0; step < STEPS; step++) {
        time_step(new_solver(GMRES), pressure(step, true));
    }
    check_builds(start, true, 0.3);
}

/* What stays allocated after time steps on ever larger grids, up to a side of 80. */
static double held_after(int steps)
{
    double before = heap_bytes();
    for (int side = 81 - steps; side <= 80; side++) {
        time_step(new_solver(GMRES), (Grid){.side = side});
    }
    double held = heap_bytes() - before;
    forget_hierarchies();
    return held;
}

SEQUENCE(hierarchies_that_nothing_can_take_go_soon)
{
    double after_one = held_after(1);
    /* `auto` also keeps the vectors of its last three solvers. */
    CHECK_AT_MOST(held_after(12), (reuse_is("auto") ? 3 : 2) * after_one + 1e5);
}

/* The most that a rank has touched during some time steps, beyond what it had before them. */
static double touched_at_restart(Caller caller, int restart)
{
    double most = 0;
    malloc_trim(0);
    double before = resident_bytes();
    for (int step = 0; step < 3; step++) {
        Solver solver = new_solver(caller);
        (caller == GMRES       ? HYPRE_GMRESSetKDim
         : caller == FLEXGMRES ? HYPRE_FlexGMRESSetKDim
                               : HYPRE_COGMRESSetKDim)(solver.krylov, restart);
        solver.limit = 1000;
        System s = assemble((Grid){.side = 80});
        set_up(&solver, &s);
        solve(&solver, &s);
        most = fmax(most, resident_bytes() - before);
        destroy(&solver);
        discard(&s);
    }
    return most;
}

/* hypre's basis for a restart of 1000 would take 51 MB over all ranks. Our Hessenberg matrix takes 8. */
SEQUENCE(a_long_restart_takes_no_memory_that_the_solve_does_not_use)
{
    if (skipped_under_valgrind()) {
        return;
    }
    for (Caller caller = GMRES; caller <= COGMRES; caller++) {
        given("%s", CALLER_NAMES[caller]);
        double usual = touched_at_restart(caller, 40), touched = touched_at_restart(caller, 1000);
        CHECK_AT_MOST(touched, is_oracle() ? INFINITY : usual + 10e6);
    }
}

/* lowsync refuses a negative tolerance, which hypre takes for 0. */
SEQUENCE(a_solve_that_is_forwarded_after_setup_gets_its_basis)
{
    const struct {
        HYPRE_Int (*set_tolerance)(HYPRE_Solver, HYPRE_Real), (*set_absolute)(HYPRE_Solver, HYPRE_Real);
        HYPRE_PtrToParSolverFcn solve;
    } calls[] = {{HYPRE_GMRESSetTol, HYPRE_GMRESSetAbsoluteTol, HYPRE_ParCSRGMRESSolve},
                 {HYPRE_FlexGMRESSetTol, HYPRE_FlexGMRESSetAbsoluteTol, HYPRE_ParCSRFlexGMRESSolve},
                 {HYPRE_COGMRESSetTol, HYPRE_COGMRESSetAbsoluteTol, HYPRE_ParCSRCOGMRESSolve}};
    for (int step = 0; step < 2 * COUNT(calls); step++) {
        Caller caller = (Caller)(step / 2);
        given("%s, time step %d", CALLER_NAMES[caller], step);
        Solver solver = new_solver(caller);
        System s = assemble(pressure(step, true));
        set_up(&solver, &s);
        calls[caller].set_tolerance(solver.krylov, -1);
        calls[caller].set_absolute(solver.krylov, 1e-7 * sqrt(dot(s.b, s.b)));
        CHECK_EQUAL(calls[caller].solve(solver.krylov, s.A, s.b, s.x), 0);
        CHECK_AT_MOST(relative_residual(&s), 1.05e-7);
        calls[caller].set_absolute(solver.krylov, 0);
        solve(&solver, &s);
        destroy(&solver);
        discard(&s);
    }
}
