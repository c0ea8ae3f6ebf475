/* Whole solves against the peers, beside the project's targets. */
#include <limits.h>
#include <string.h>

#include "bench.h"

typedef struct {
    Workload workload;
    /* The least speed-ups of the default: over hypre's GMRES, and over the other peers, where that
     * is more than 1. */
    double target, peer_target;
    /* A second way to run lowsync, and its least speed-up over hypre's GMRES. */
    const Contender *other;
    double other_target;
} Row;

static const Contender pipelined = {"pipelined", solve_lowsync, .variant = "pipelined"};
/* What the orthogonalization and the kept vectors gain alone. */
static const Contender theirs = {"hypre's cycle", solve_lowsync, .amg_cycle = "hypre"};
/* On the packed copy of a hierarchy that serves many solves. */
static const Contender packed = {"packed", solve_lowsync, .reuse = "auto"};

#define PLAIN(side, length, steps)                                                                 \
    {side, side, side}, .flow = 0.5, .restart = length, .max_steps = steps
#define PRESSURE .preconditioner = PRESSURE_AMG, .restart = 40, .max_steps = 200, .tolerance = 1e-7

static const Row rows[] = {
    {{"pressure", {80, 80, 80}, PRESSURE}, .target = 2.0, .other = &theirs},
    {{"momentum", {80, 80, 80}, 0.5, MOMENTUM_AMG, 20, 200, .tolerance = 1e-5, .mass = 2},
     .target = 2.1, .other = &theirs},
    {{"light-amg", {513, 1025, 1}, 0, LIGHT_AMG, .restart = 72, .max_steps = 78},
     .target = 1.6, .other = &theirs},
    {{"amg", {62, 62, 62}, 0, DEFAULT_AMG, .restart = 50, .max_steps = 8},
     .target = 1.3, .other = &theirs},
    {{"nalu-amg", {62, 62, 62}, 0, NALU_AMG, .restart = 50, .max_steps = 200},
     .target = 1.2, .other = &theirs},
    {{"pressure-27", {56, 56, 56}, PRESSURE, .stencil = BOX}, .other = &theirs},
    {{"pressure-irregular", {56, 56, 56}, PRESSURE, .stencil = IRREGULAR, .scramble = INT_MAX}, .other = &theirs},
    {{"pressure-small", {16, 16, 16}, PRESSURE}, .other = &theirs},
    {{"kept-7", {72, 72, 72}, PRESSURE}, .other = &packed, .other_target = 3.2},
    {{"kept-27", {52, 52, 52}, PRESSURE, .stencil = BOX}, .other = &packed, .other_target = 3.0},
    {{"kept-scrambled", {72, 72, 72}, PRESSURE, .scramble = 64}, .other = &packed, .other_target = 2.7},
    {{"kept-irregular", {56, 56, 56}, PRESSURE, .stencil = IRREGULAR, .scramble = INT_MAX},
     .other = &packed},
    {{"kept-small", {28, 28, 28}, PRESSURE}, .other = &packed},
    {{"large", PLAIN(88, 72, 72)}, .target = 2.8, .peer_target = 1.6},
    {{"small", PLAIN(32, 30, 60)}, .target = 3.5, .peer_target = 1.6},
    {{"latency", PLAIN(32, 30, 60), .latency = 100e-6}, 11, 2.7, &pipelined, 9},
    {.workload = {"restart-5-large", PLAIN(88, 5, 60)}},
    {.workload = {"restart-5-small", PLAIN(32, 5, 60)}},
    {.workload = {"tiny", PLAIN(10, 30, 1000)}},
    {.workload = {"restart-5-tiny", PLAIN(10, 5, 1000)}},
};

static void say_speedup(const Series *ours, const Series *peer, double target)
{
    Quartiles ratio = speedup(ours, peer);
    target = target > 1 ? target : 1;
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

/* The second solve packs the hierarchy. This returns the copy's memory over hypre's. */
static double pack(System *system)
{
    packed.solve(&packed, system);
    double before = heap_bytes();
    packed.solve(&packed, system);
    return slowest((heap_bytes() - before) / system->hypre_bytes, system->comm);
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
    double copy = row->other == &packed ? pack(&system) : 0;
    race(&system, field, count, series);
    Run first = series[0].runs[0];
    say("\n%s: %d x %d x %d, restart %d, %d steps to %.2e, %d rounds\n", w->name, w->grid[0],
        w->grid[1], w->grid[2], w->restart, first.steps, first.residual, series[0].rounds);
    say("  %-14s %9s %10s %8s  %s\n", "", "ms", "reductions", "vectors", "lowsync's speed-up");
    for (int i = 0; i < count; i++) {
        say("  %-14s %9.3f %10ld %8.1f", field[i].name, 1e3 * median_seconds(&series[i]),
            series[i].runs[0].reductions, peak_vectors(&system, &field[i]));
        if (i < ours) {
            say_speedup(&series[ours], &series[i], i == 0 ? row->target : row->peer_target);
        } else if (i > ours) {
            say_speedup(&series[i], &series[0], row->other_target);
        }
        say("\n");
    }
    say_shares(&series[row->other == &packed ? ours + 1 : ours]);
    if (row->other == &packed) {
        say("  the packed copy takes %.2f times the memory of A and hypre's hierarchy\n", copy);
    }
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
