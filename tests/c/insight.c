/* The monitor, the history, and the report. */
#include "support/solving.h"

typedef struct {
    int calls, stop_at;
    HYPRE_LowSyncProgress seen[1001];
} Watcher;

static HYPRE_Int watch(void *data, const HYPRE_LowSyncProgress *progress)
{
    Watcher *watcher = data;
    watcher->seen[watcher->calls++] = *progress;
    return progress->iteration == watcher->stop_at;
}

TEST_EACH_VARIANT(the_monitor_sees_each_entry_of_the_history)
{
    System t = assemble(tridiagonal(T_ROWS));
    Watcher watcher = {.stop_at = -1};
    HYPRE_Solver solver = new_solver(30, 1e-10);
    LS(SetMonitor)(solver, watch, &watcher);
    Outcome o = solve(solver, &t);
    CHECK_EQUAL(watcher.calls, o.iterations + 1);

    enum { ROOM = 35 };
    HYPRE_LowSyncProgress history[ROOM + 1] = {[ROOM] = {.iteration = -1}};
    HYPRE_Int entries;
    LS(GetHistory)(solver, ROOM, history, &entries);
    CHECK(entries == watcher.calls && history[0].residual == 1 && history[ROOM].iteration == -1);
    for (int i = 0; i < ROOM; i++) {
        CHECK(history[i].iteration == i && watcher.seen[i].iteration == i);
        CHECK(history[i].residual == watcher.seen[i].residual);
        CHECK(isnan(history[i].orthogonality_loss));
        UNLESS_CGS1(CHECK(i == 0 || history[i].residual < history[i - 1].residual));
    }
    LS(Destroy)(solver);
    discard(&t);
}

/* The request travels with the next reduction, so at most one more step is counted. */
TEST_EACH_VARIANT(a_monitor_on_one_rank_stops_all_and_keeps_the_progress)
{
    System t = assemble(tridiagonal(T_ROWS));
    for (int step = 0; step <= 7; step++) {
        given("stop at step %d", step);
        Watcher watcher = {.stop_at = step};
        HYPRE_Solver solver = new_solver(5, 1e-10);
        LS(SetMonitor)(solver, is_last_rank() ? watch : NULL, &watcher);
        Outcome o = solve_afresh(solver, &t);
        CHECK_EQUAL(o.reason, HYPRE_LOWSYNC_MONITOR);
        CHECK_RANGE(o.iterations, step, step + 1);
        if (is_last_rank()) {
            CHECK_AT_MOST(o.actual, watcher.seen[step].residual + 1e-12);
        }
        LS(SetMonitor)(solver, NULL, NULL);
        CHECK(solve(solver, &t).converged);
        LS(Destroy)(solver);
    }
    discard(&t);
}

static HYPRE_Int never_stop(void *data, const HYPRE_LowSyncProgress *progress)
{
    (void)data, (void)progress;
    return 0;
}

TEST_EACH_VARIANT(a_monitor_stops_a_long_cycle_as_promptly_and_changes_no_bit)
{
    System s = assemble(convection(24, 2, 0.5));
    HYPRE_Solver solver = new_solver(50, 1e-8);
    Outcome unwatched = solve(solver, &s);
    for (int step = 28; step <= 33; step++) {
        given("stop at step %d", step);
        Watcher watcher = {.stop_at = step};
        LS(SetMonitor)(solver, is_last_rank() ? watch : NULL, &watcher);
        Outcome o = solve_afresh(solver, &s);
        CHECK_EQUAL(o.reason, HYPRE_LOWSYNC_MONITOR);
        CHECK_RANGE(o.iterations, step, step + 1);
    }
    LS(SetMonitor)(solver, never_stop, NULL);
    CHECK_EQUAL(solve_afresh(solver, &s).reported, unwatched.reported);
    LS(Destroy)(solver);
    discard(&s);
}

static void graded_row(const Problem *problem, int i, Row *row)
{
    (void)problem;
    put(row, i, i ? i + 1 : 1e-8);
}

TEST_EACH_VARIANT(tracking_shows_which_variants_lose_orthogonality)
{
    enum { STEPS = 95 };
    System s = assemble((Problem){.rows = 100, .fill = graded_row});
    fill_noise(s.b, 0);
    HYPRE_Solver solver = new_solver(STEPS, 0);
    LS(SetMaxIter)(solver, STEPS);
    LS(SetTrackOrthogonality)(solver, 1);
    solve(solver, &s);
    HYPRE_LowSyncProgress history[STEPS + 1];
    HYPRE_Int entries;
    LS(GetHistory)(solver, COUNT(history), history, &entries);
    double loss = 0;
    for (int i = 0; i < entries; i++) {
        CHECK_RANGE(history[i].orthogonality_loss, 0, 1 + 1e-6);
        loss = fmax(loss, history[i].orthogonality_loss);
    }
    bool keeps_it = strstr(variant, "cgs2") || variant_is("two-sync");
    /* Blocks restart where they would lose it. */
    bool may_keep_it = keeps_it || variant_is("s-step") || variant_is("auto");
    UNLESS_CGS1(CHECK_RANGE(loss, may_keep_it ? 1e-17 : 0.5, keeps_it ? 1e-13 : 1 + 1e-6));
    LS(Destroy)(solver);
    discard(&s);
}

TEST_EACH_VARIANT(the_report_names_the_solve_and_its_times_add_up)
{
    System t = assemble(tridiagonal(T_ROWS));
    Preconditioner jacobi = {.kind = JACOBI};
    HYPRE_Solver solver = new_solver(5, 1e-10);
    precondition(solver, &jacobi);
    LS(SetBackend)(solver, "cpu");
    LS(SetMaxIter)(solver, 12);
    HYPRE_LowSyncReport r = solve(solver, &t).report;
    CHECK(!strcmp(r.reason, "iteration-limit") && !strcmp(r.variant, variant));
    CHECK(!strcmp(r.backend, "cpu") && r.iterations == 12 && r.cycles == 3 && r.checked);
    CHECK_EQUAL(r.matvecs, 12 + 3);
    CHECK(r.orthogonalization_time > 0 && r.matvec_time > 0 && r.preconditioner_time > 0);
    CHECK_RANGE(r.reduction_time, 0,
                r.total_time - r.orthogonalization_time - r.matvec_time - r.preconditioner_time);

    const char *message;
    LS(GetStopMessage)(solver, &message);
    CHECK_CONTAINS(message, "raise it");
    LS(Destroy)(solver);
    discard(&t);
}
