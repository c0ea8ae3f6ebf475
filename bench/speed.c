/* Whole solves against the peers, beside the project's targets. */
#include <string.h>

#include "bench.h"

typedef struct {
    Workload workload;
    /* The least speed-up over hypre's GMRES: by default, and with `other` if there is one. */
    double target, other_target;
    const Contender *other;
} Row;

static const Contender pipelined = {"pipelined", solve_lowsync, .variant = "pipelined"};
static const Contender flexible = {"flexible", solve_lowsync, .flexible = 1};

static const Row rows[] = {
    {{"large", {88, 88, 88}, 0.5, NO_PRECONDITIONER, 72, 72, 0}, 2.1, 0, NULL},
    {{"small", {32, 32, 32}, 0.5, NO_PRECONDITIONER, 30, 60, 0}, 2.9, 0, NULL},
    {{"latency", {32, 32, 32}, 0.5, NO_PRECONDITIONER, 30, 60, 100e-6}, 7, 9, &pipelined},
    {{"light-amg", {513, 1025, 1}, 0, LIGHT_AMG, 72, 78, 0}, 1.3, 0, NULL},
    {{"amg", {62, 62, 62}, 0, DEFAULT_AMG, 50, 8, 0}, 1, 1.08, &flexible},
    {{"restart-5-large", {88, 88, 88}, 0.5, NO_PRECONDITIONER, 5, 60, 0}, 1, 0, NULL},
    {{"restart-5-small", {32, 32, 32}, 0.5, NO_PRECONDITIONER, 5, 60, 0}, 1, 0, NULL},
    {{"tiny", {10, 10, 10}, 0.5, NO_PRECONDITIONER, 30, 1000, 0}, 1, 0, NULL},
    {{"restart-5-tiny", {10, 10, 10}, 0.5, NO_PRECONDITIONER, 5, 1000, 0}, 1, 0, NULL},
};

static void say_speedup(const Series *ours, const Series *theirs, double target)
{
    Quartiles ratio = speedup(ours, theirs);
    say("  %5.2f (%.2f to %.2f), target %.2f%s", ratio.median, ratio.low, ratio.high, target,
        ratio.median < target ? " MISSED" : "");
}

/* Where the first rank's time went. The matvec's share includes first touching the basis. */
static void say_shares(const Series *series)
{
    const char *names[] = {"matvec", "preconditioner", "sweeps", "reductions"};
    say("  lowsync's time:");
    for (int part = 0; part < COUNT(names); part++) {
        double shares[MAX_ROUNDS];
        for (int i = 0; i < series->rounds; i++) {
            const HYPRE_LowSyncReport *r = &series->runs[i].report;
            double times[] = {r->matvec_time, r->preconditioner_time, r->orthogonalization_time,
                              r->reduction_time};
            shares[i] = times[part] / series->runs[i].seconds;
        }
        say(" %s %.0f%%", names[part], 100 * quartiles(shares, series->rounds).median);
    }
    say("\n");
}

static void run_row(const Row *row)
{
    const Workload *w = &row->workload;
    Contender field[5] = {{.name = "hypre GMRES", .solve = solve_gmres},
                          {.name = "hypre COGMRES", .solve = solve_cogmres}};
    int count = 2;
    if (w->preconditioner == NO_PRECONDITIONER) {
        field[count++] = (Contender){.name = "PETSc GMRES", .solve = solve_petsc};
    }
    int ours = count++;
    field[ours] = (Contender){.name = "lowsync", .solve = solve_lowsync};
    if (row->other) {
        field[count++] = *row->other;
    }

    static Series series[COUNT(field)];
    System system = system_create(*w, MPI_COMM_WORLD);
    race(&system, field, count, series);
    Run first = series[0].runs[0];
    say("\n%s: %d x %d x %d, restart %d, %d steps to %.2e, %d rounds\n", w->name, w->grid[0],
        w->grid[1], w->grid[2], w->restart, first.steps, first.residual, series[0].rounds);
    say("  %-14s %9s %10s %8s  %s\n", "", "ms", "reductions", "vectors", "lowsync's speed-up");
    for (int i = 0; i < count; i++) {
        say("  %-14s %9.3f %10ld %8.1f", field[i].name, 1e3 * median_seconds(&series[i]),
            series[i].runs[0].reductions, peak_vectors(&system, &field[i]));
        if (i < ours) {
            say_speedup(&series[ours], &series[i], i == 0 ? row->target : 1);
        } else if (i > ours) {
            say_speedup(&series[i], &series[0], row->other_target);
        }
        say("\n");
    }
    say_shares(&series[ours]);
    system_destroy(&system);
}

void bench_speed(const char *only)
{
    say("Medians, with quartiles of the ratios. \"vectors\" is the peak memory that a solve adds.\n");
    for (int i = 0; i < COUNT(rows); i++) {
        if (!only || !strcmp(only, rows[i].workload.name)) {
            run_row(&rows[i]);
        }
    }
}
