/* Timing on a noisy machine: short runs in turn, and ratios between neighbours. */
#include <malloc.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "bench.h"

/* A race goes on until it has had both, or MAX_ROUNDS. */
#define MIN_ROUNDS 9
#define MIN_SECONDS 3.0

void say(const char *format, ...)
{
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0) {
        va_list arguments;
        va_start(arguments, format);
        vprintf(format, arguments);
        va_end(arguments);
        fflush(stdout);
    }
}

double slowest(double seconds, MPI_Comm comm)
{
    PMPI_Allreduce(MPI_IN_PLACE, &seconds, 1, MPI_DOUBLE, MPI_MAX, comm);
    return seconds;
}

Run stopwatch_start(MPI_Comm comm)
{
    MPI_Barrier(comm);
    return (Run){.seconds = -MPI_Wtime(), .reductions = -reductions_count()};
}

void stopwatch_stop(Run *run, MPI_Comm comm)
{
    run->seconds = slowest(run->seconds + MPI_Wtime(), comm);
    run->reductions += reductions_count();
}

static void check_same_answer(const Contender *contender, Run run, Run first, double tolerance)
{
    bool both_converged = fmax(run.residual, first.residual) <= tolerance;
    bool same = run.steps == first.steps && fabs(run.residual / first.residual - 1) <= 0.01;
    if (!same && !(both_converged && abs(run.steps - first.steps) <= 1)) {
        say("%s reached %.3e in %d steps, not %.3e in %d\n", contender->name, run.residual,
            run.steps, first.residual, first.steps);
        MPI_Abort(MPI_COMM_WORLD, 1);
    }
}

void race(System *system, const Contender *contenders, int count, Series *series)
{
    reductions_delay(system->workload.latency);
    double spent = 0;
    for (int round = 0; round < MAX_ROUNDS && (round < MIN_ROUNDS || spent < MIN_SECONDS); round++) {
        /* Each round starts with another contender, and every other one runs backwards. */
        for (int turn = 0; turn < count; turn++) {
            int i = (round / 2 + (round % 2 ? count - turn : turn)) % count;
            series[i].runs[round] = contenders[i].solve(&contenders[i], system);
            series[i].rounds = round + 1;
            spent += series[i].runs[round].seconds;
        }
        for (int i = 1; i < count; i++) {
            check_same_answer(&contenders[i], series[i].runs[round], series[0].runs[round],
                              system->workload.tolerance);
        }
    }
    reductions_delay(0);
}

static int ascending(const void *a, const void *b)
{
    double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

Quartiles quartiles(double *values, int count)
{
    qsort(values, (size_t)count, sizeof *values, ascending);
    return (Quartiles){values[count / 4], values[count / 2], values[count - 1 - count / 4]};
}

double median_seconds(const Series *series)
{
    double seconds[MAX_ROUNDS];
    for (int i = 0; i < series->rounds; i++) {
        seconds[i] = series->runs[i].seconds;
    }
    return quartiles(seconds, series->rounds).median;
}

Quartiles speedup(const Series *ours, const Series *theirs)
{
    double ratios[MAX_ROUNDS];
    for (int i = 0; i < ours->rounds; i++) {
        ratios[i] = theirs->runs[i].seconds / ours->runs[i].seconds;
    }
    return quartiles(ratios, ours->rounds);
}

double heap_bytes(void)
{
    struct mallinfo2 heap = mallinfo2();
    return (double)(heap.uordblks + heap.hblkhd);
}

/* Linux's high-water mark of resident memory, or NaN. */
static double peak_bytes(void)
{
    double kib = NAN;
    char line[256];
    FILE *status = fopen("/proc/self/status", "r");
    if (status) {
        while (fgets(line, sizeof line, status) && sscanf(line, "VmHWM: %lf", &kib) != 1) {
        }
        fclose(status);
    }
    return 1024 * kib;
}

double peak_vectors(System *system, const Contender *contender)
{
    malloc_trim(0);
    FILE *marks = fopen("/proc/self/clear_refs", "w");
    bool is_reset = marks && (fputs("5", marks) >= 0) + (fclose(marks) == 0) == 2;
    double before = is_reset ? peak_bytes() : NAN;
    contender->solve(contender, system);
    return (peak_bytes() - before) / (sizeof(double) * (double)system->local_rows);
}
