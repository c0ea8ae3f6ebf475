/* The sweeps out of cache: their bandwidth, their threads, and their growth with the rows. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "bench.h"

#define ROUNDS 9

/* One full cycle. */
static const Workload large = {"large", {88, 88, 88}, 0.5, .restart = 72, .max_steps = 72};

/* Bytes per second of a plain read on huge pages, by all ranks at once. */
static double streaming_rate(size_t bytes)
{
    enum { HUGE_PAGE = 2 << 20, WIDTH = 32, PASSES = 4 };
    bytes -= bytes % HUGE_PAGE;
    double *values = aligned_alloc(HUGE_PAGE, bytes), sums[WIDTH] = {0};
    if (!values) {
        MPI_Abort(MPI_COMM_WORLD, 1);
        return 0;
    }
    madvise(values, bytes, MADV_HUGEPAGE);
    memset(values, 1, bytes);
    Run run = stopwatch_start(MPI_COMM_WORLD);
    for (int pass = 0; pass < PASSES; pass++) {
        for (size_t i = 0; i < bytes / sizeof *values; i += WIDTH) {
            for (int k = 0; k < WIDTH; k++) {
                sums[k] += values[i + k];
            }
        }
        /* Keeps the compiler from merging the passes or dropping the sums. */
        __asm__ volatile("" : : "r"(sums), "r"(values) : "memory");
    }
    stopwatch_stop(&run, MPI_COMM_WORLD);
    free(values);
    return PASSES * (double)bytes / run.seconds;
}

/* The columns that a cycle's sweeps read and write. A step that looks ahead sweeps once, over
 * j + 3 columns, and writes two. Any other sweeps j + 2 twice, and writes one. */
static double columns_moved(int steps, bool looks_ahead)
{
    double columns = steps + 1; /* to build x */
    for (int j = 0; j < steps; j++) {
        columns += looks_ahead ? j + 5 : 2 * (j + 2) + 1;
    }
    return columns;
}

static double sweep_seconds(const Contender *contender, System *system)
{
    return slowest(contender->solve(contender, system).report.orthogonalization_time, system->comm);
}

void bench_sweeps(void)
{
    System system = system_create(large, MPI_COMM_WORLD);
    double column = sizeof(double) * (double)system.local_rows;
    say("\nSweeps, as a share of a streaming read of as much memory (target 0.80)\n");
    for (int ahead = 0; ahead < 2; ahead++) {
        Contender contender = {.solve = solve_lowsync, .variant = ahead ? "pipelined" : "one-sync"};
        double shares[ROUNDS], rates[ROUNDS];
        for (int i = 0; i < ROUNDS; i++) {
            double bytes = column * columns_moved(large.max_steps, ahead);
            rates[i] = bytes / sweep_seconds(&contender, &system);
            shares[i] = rates[i] / streaming_rate((size_t)column * (size_t)large.restart);
        }
        Quartiles share = quartiles(shares, ROUNDS);
        say("  %-10s %.2f (%.2f to %.2f), %.1f GB/s per rank\n", contender.variant, share.median,
            share.low, share.high, 1e-9 * quartiles(rates, ROUNDS).median);
    }
    system_destroy(&system);
}

/* A barrier that leaves the cores to the first rank's threads. */
static void sleep_until_all_arrive(void)
{
    MPI_Request request;
    MPI_Ibarrier(MPI_COMM_WORLD, &request);
    for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), !done;) {
        usleep(2000);
    }
}

static void compare_threads(const char *title, Workload workload, const char *reuse,
                            double (*seconds_of)(const Contender *, System *))
{
    int rank, ranks;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    Contender on_ranks = {.solve = solve_lowsync, .reuse = reuse, .threads = 1};
    Contender on_threads = {.solve = solve_lowsync, .reuse = reuse, .threads = ranks};
    System spread = system_create(workload, MPI_COMM_WORLD), whole = {0};
    if (rank == 0) {
        whole = system_create(workload, MPI_COMM_SELF);
    }
    double ratios[ROUNDS];
    for (int i = 0; i < ROUNDS; i++) {
        double seconds = rank == 0 ? seconds_of(&on_threads, &whole) : 0;
        sleep_until_all_arrive();
        ratios[i] = seconds / seconds_of(&on_ranks, &spread);
    }
    Quartiles ratio = quartiles(ratios, ROUNDS);
    say("\n%s on %d threads take %.2f (%.2f to %.2f) of the time on %d ranks (target 1.15)\n",
        title, ranks, ratio.median, ratio.low, ratio.high, ranks);
    if (rank == 0) {
        system_destroy(&whole);
    }
    system_destroy(&spread);
}

static double solve_seconds(const Contender *contender, System *system)
{
    return contender->solve(contender, system).seconds;
}

void bench_threads(void)
{
    const Workload kept = {"kept", {72, 72, 72}, 0, PRESSURE_AMG, 40, 200, .tolerance = 1e-7};
    compare_threads("Sweeps", large, NULL, sweep_seconds);
    compare_threads("Solves on a kept hierarchy", kept, "auto", solve_seconds);
}

void bench_size(void)
{
    Contender lowsync = {.solve = solve_lowsync};
    Workload tenfold = large;
    tenfold.grid[2] *= 10;
    System systems[] = {system_create(large, MPI_COMM_WORLD), system_create(tenfold, MPI_COMM_WORLD)};
    double ratios[5];
    for (int i = 0; i < COUNT(ratios); i++) {
        double seconds = lowsync.solve(&lowsync, &systems[0]).seconds;
        ratios[i] = lowsync.solve(&lowsync, &systems[1]).seconds / (10 * seconds);
    }
    Quartiles time = quartiles(ratios, COUNT(ratios));
    double memory = peak_vectors(&systems[1], &lowsync) / peak_vectors(&systems[0], &lowsync);
    say("\nAt ten times the rows, a row takes %.2f (%.2f to %.2f) of the time and %.2f of the memory\n",
        time.median, time.low, time.high, memory);
    system_destroy(&systems[0]);
    system_destroy(&systems[1]);
}
