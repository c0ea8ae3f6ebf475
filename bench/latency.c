/* The variants under slow reductions, and a model for a solve when a reduction takes L seconds:
 *
 *     T(L) = W + R L - H min(L, O)
 *
 * R counts the reductions, H those that hide behind a matvec, and O is that matvec's time. W and O
 * come from runs without added latency. Runs with it check the model.
 */
#include <math.h>

#include "bench.h"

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

/* No solve ends early on this grid. */
static void measure(double latency, Series *series)
{
    Workload workload = {"", {32, 32, 32}, 0.5, .restart = 30, .max_steps = 60, .latency = latency};
    System system = system_create(workload, MPI_COMM_WORLD);
    race(&system, field, COUNT(field), series);
    system_destroy(&system);
}

typedef struct {
    double work, matvec, reductions, hidden;
} Model;

static Model fit(const Series *series)
{
    const Run *runs = series->runs;
    double matvec[MAX_ROUNDS];
    for (int k = 0; k < series->rounds; k++) {
        matvec[k] = runs[k].report.matvec_time / fmax(1, (double)runs[k].report.matvecs);
    }
    return (Model){median_seconds(series), quartiles(matvec, series->rounds).median,
                   (double)runs[0].reductions, (double)runs[0].report.overlapped_reductions};
}

static double predict(const Model *m, double latency)
{
    return m->work + m->reductions * latency - m->hidden * fmin(latency, m->matvec);
}

void bench_latency(void)
{
    static Series series[COUNT(field)];
    Model models[COUNT(field)];
    measure(0, series);
    say("Milliseconds with added latency, and the model's error\n%8s", "latency");
    for (int i = 0; i < COUNT(field); i++) {
        models[i] = fit(&series[i]);
        say(" %14s", field[i].name);
    }
    for (int microseconds = 1; microseconds <= 1000; microseconds *= 10) {
        measure(1e-6 * microseconds, series);
        say("\n%5d us", microseconds);
        for (int i = 0; i < COUNT(field); i++) {
            double seconds = median_seconds(&series[i]);
            double error = predict(&models[i], 1e-6 * microseconds) / seconds - 1;
            say(" %8.2f %+4.0f%%", 1e3 * seconds, 100 * error);
        }
    }
    say("\n");
}
