/* Global communication, counted through MPI's profiling interface. */
#include "support/probes.h"
#include "support/solving.h"

#ifndef HYPRE_SEQUENTIAL

/* The reductions that `steps` steps of one cycle are documented to take. */
static int reductions_in(int steps)
{
    if (variant_is("mgs")) {
        return steps * (steps + 3) / 2;
    }
    bool takes_two = variant_is("two-sync") || variant_is("lagged-cgs2");
    return steps * (variant_is("cgs2") ? 3 : takes_two ? 2 : 1);
}

static void check_count(System *s, Kind kind, int restart, bool is_flexible)
{
    given("preconditioner %d, restart %d, flexible %d", kind, restart, is_flexible);
    Preconditioner preconditioner = {.kind = kind};
    HYPRE_Solver solver = new_solver(restart, 1e-8);
    precondition(solver, &preconditioner);
    LS(SetFlexible)(solver, is_flexible);
    LS(Setup)(solver, s->A, s->b, s->x);
    fill(s->x, 0.5);
    HYPRE_ParCSRMatrixMatvec(1, s->A, s->x, 0, s->b); /* hypre's first matvec is collective. */
    fill(s->b, 1);

    probes = (Probes){0};
    HYPRE_Int flag = LS(Solve)(solver, s->A, s->b, s->x);
    Probes seen = probes;
    HYPRE_LowSyncReport r;
    LS(GetReport)(solver, &r);
    int steps = (int)r.iterations;
    int least = steps / restart * reductions_in(restart) + reductions_in(steps % restart);
    int most = least + 3 * (int)r.cycles + 4;
    least /= variant_is("s-step") || variant_is("auto") ? 4 : 1;
    UNLESS_CGS1(CHECK_EQUAL(flag, 0); CHECK_EQUAL(r.cycles, (steps + restart - 1) / restart);
                CHECK_RANGE(seen.reductions, least, most));
    CHECK_EQUAL(r.reductions, seen.reductions);
    CHECK_EQUAL(r.overlapped_reductions, seen.started);
    CHECK_EQUAL(seen.in_flight, 0);
    CHECK(seen.other_collectives == 0);
    CHECK_EQUAL(r.preconditioner_applications, preconditioner.calls);
    LS(Destroy)(solver);
    release(&preconditioner);
}

TEST_EACH_VARIANT(reductions_are_as_documented_plus_three_per_cycle_and_four_per_solve)
{
    System s = assemble(convection(16, 2, 0.5));
    check_count(&s, JACOBI, 5, false);
    check_count(&s, JACOBI, 20, false);
    check_count(&s, JACOBI, 72, false);
    check_count(&s, JACOBI, 20, true);
    check_count(&s, AMG, 20, false);
    discard(&s);
}

static int overlapped_calls;

static void note_overlap(Preconditioner *self, HYPRE_ParVector z)
{
    (void)self, (void)z;
    overlapped_calls += probes.in_flight == 1;
}

TEST_EACH_VARIANT(only_a_look_ahead_runs_the_operator_with_a_reduction_in_flight)
{
    System s = assemble(convection(24, 2, 0));
    Preconditioner watcher = {.kind = JACOBI, .then = note_overlap};
    HYPRE_Solver solver = new_solver(30, 1e-6);
    precondition(solver, &watcher);
    overlapped_calls = 0;
    Outcome o = solve_once(solver, &s);
    CHECK_EQUAL(overlapped_calls, o.report.overlapped_reductions);
    if (variant_is("pipelined")) {
        CHECK_RANGE(overlapped_calls, 0.8 * o.iterations, o.iterations);
    } else {
        CHECK_EQUAL(overlapped_calls, 0);
    }
    discard(&s);
}

#endif
