/* A cost model for a solve on n rows per rank, when a reduction takes L seconds:
 *
 *     T(n, L) = W(n) + R L - H min(L, O(n))
 *
 * R counts the reductions, H those that hide behind a matvec, and O is that matvec's time. W and O
 * are fitted to runs without added latency, piecewise linearly in n. Runs with it check the model.
 */
#include <math.h>
#include <stdio.h>

#include "bench.h"

/* The projection's assumptions, which docs/performance.md and scale.gp repeat. */
#define ROWS 1e10
#define RANKS_PER_NODE 32
/* A reduction goes up and down a binary tree of the ranks, at this much per level. */
#define HOP 1e-6
/* What a network adds to each matvec's halo exchange. */
#define HALO 5e-6

static const Contender field[] = {
    {.name = "hypre GMRES", .solve = solve_gmres},
    {.name = "hypre COGMRES", .solve = solve_cogmres},
    {.name = "cgs2", .solve = solve_lowsync, .variant = "cgs2"},
    {.name = "two-sync", .solve = solve_lowsync, .variant = "two-sync"},
    {.name = "one-sync", .solve = solve_lowsync, .variant = "one-sync"},
    {.name = "s-step", .solve = solve_lowsync, .variant = "s-step"},
    {.name = "auto", .solve = solve_lowsync, .variant = "auto"},
    {.name = "pipelined", .solve = solve_lowsync, .variant = "pipelined"},
};

/* Long grids, on which no solve ends early. Latency is added on the one at CHECKED. */
static const int grids[][3] = {{64, 8, 8}, {32, 32, 32}, {64, 64, 64}, {100, 100, 100}};
enum { SIZES = COUNT(grids), CHECKED = 1, RESTART = 30, STEPS = 60 };

typedef struct {
    double rows[SIZES], work[SIZES], matvec[SIZES];
    double reductions, hidden;
} Model;

static double interpolate(const double *x, const double *y, double at)
{
    int i = 1;
    while (i + 1 < SIZES && x[i] < at) {
        i++;
    }
    return y[i - 1] + (y[i] - y[i - 1]) * (at - x[i - 1]) / (x[i] - x[i - 1]);
}

static double predict(const Model *m, double rows, double latency, double halo)
{
    double matvec = interpolate(m->rows, m->matvec, rows) + halo;
    double work = interpolate(m->rows, m->work, rows) + STEPS * halo;
    return work + m->reductions * latency - m->hidden * fmin(latency, matvec);
}

/* Returns the rows per rank. */
static int measure(int size, double latency, Series *series)
{
    const int *g = grids[size];
    Workload workload = {"", {g[0], g[1], g[2]}, 0.5, .restart = RESTART, .max_steps = STEPS,
                         .latency = latency};
    System system = system_create(workload, MPI_COMM_WORLD);
    race(&system, field, COUNT(field), series);
    system_destroy(&system);
    return system.local_rows;
}

static void fit(Model *models, Series *series)
{
    for (int size = 0; size < SIZES; size++) {
        int rows = measure(size, 0, series);
        for (int i = 0; i < COUNT(field); i++) {
            const Run *runs = series[i].runs;
            double matvec[MAX_ROUNDS];
            for (int k = 0; k < series[i].rounds; k++) {
                matvec[k] = runs[k].report.matvec_time / fmax(1, (double)runs[k].report.matvecs);
            }
            models[i].rows[size] = rows;
            models[i].work[size] = median_seconds(&series[i]);
            models[i].matvec[size] = quartiles(matvec, series[i].rounds).median;
            if (size == CHECKED) {
                models[i].reductions = (double)runs[0].reductions;
                models[i].hidden = (double)runs[0].report.overlapped_reductions;
            }
        }
    }
}

static void check(const Model *models, Series *series)
{
    say("\nMilliseconds with added latency, and the model's error\n%8s", "latency");
    for (int i = 0; i < COUNT(field); i++) {
        say(" %14s", field[i].name);
    }
    for (int microseconds = 1; microseconds <= 1000; microseconds *= 10) {
        int rows = measure(CHECKED, 1e-6 * microseconds, series);
        say("\n%5d us", microseconds);
        for (int i = 0; i < COUNT(field); i++) {
            double seconds = median_seconds(&series[i]);
            double error = predict(&models[i], rows, 1e-6 * microseconds, 0) / seconds - 1;
            say(" %8.2f %+4.0f%%", 1e3 * seconds, 100 * error);
        }
    }
    say("\n");
}

static void project(const Model *models, FILE *table)
{
    fprintf(table, "nodes");
    for (int i = 0; i < COUNT(field); i++) {
        fprintf(table, "\t%s", field[i].name);
    }
    for (int tenths = 20; tenths <= 50; tenths++) {
        double nodes = pow(10, tenths / 10.0), ranks = nodes * RANKS_PER_NODE;
        fprintf(table, "\n%.0f", nodes);
        for (int i = 0; i < COUNT(field); i++) {
            fprintf(table, "\t%.4g", predict(&models[i], ROWS / ranks, 2 * log2(ranks) * HOP, HALO));
        }
    }
    fprintf(table, "\n");
}

void bench_scale(const char *path)
{
    static Series series[COUNT(field)];
    Model models[COUNT(field)];
    fit(models, series);
    check(models, series);

    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0 && path) {
        FILE *table = fopen(path, "w");
        if (!table) {
            perror(path);
            MPI_Abort(MPI_COMM_WORLD, 1);
        }
        project(models, table);
        fclose(table);
    }
}
