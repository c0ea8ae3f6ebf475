/* The pressure systems of a simulation on a cube, for the programs beside this file. */
#ifndef PRESSURE_H
#define PRESSURE_H

#include <math.h>
#include <mpi.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#define TOLERANCE 1e-5
enum { MOST_ITERATIONS = 200, STENCIL = 7 };

static int side, steps, step, every = 1;
static bool prints_peak;
/* This rank's rows. */
static int first, end;

/* A repeatable number in [0, 1). */
static double noise(uint64_t bits)
{
    for (int round = 0; round < 3; round++) {
        bits = (bits + 1) * 0x9e3779b97f4a7c15u;
        bits ^= bits >> 29;
    }
    return ldexp((double)(bits >> 11), -53);
}

/* A blob on a rotor that has turned by `angle`, at a point of the unit cube. */
static double blob(const double *p, double angle)
{
    double x = p[0] - 0.4, y = p[1] - 0.5 - 0.25 * cos(angle), z = p[2] - 0.5 - 0.25 * sin(angle);
    return exp(-(x * x + y * y + z * z) / 0.02);
}

/* The coefficient at a point, in each scenario. */

static double same(const double *p)
{
    return 1 + 2 * blob(p, 0);
}

static double drift(const double *p)
{
    return 1 + 2 * blob(p, 0.02 * step);
}

static double jump(const double *p)
{
    return same(p) * (2 * step >= steps && blob(p, 0) > 0.05 ? 1e4 : 1);
}

static double unrelated(const double *p)
{
    int block = (int)(6 * p[0]) + 6 * (int)(6 * p[1]) + 36 * (int)(6 * p[2]);
    return pow(100, noise((uint64_t)step << 32 | (uint64_t)block));
}

static double (*coefficient)(const double *);

/* Takes "SCENARIO SIDE STEPS" from the start of the command line. */
static bool read_scenario(int argc, char **argv)
{
    const char *names[] = {"same", "drift", "jump", "unrelated"};
    double (*fields[])(const double *) = {same, drift, jump, unrelated};
    for (int i = 0; i < 4 && argc >= 4; i++) {
        coefficient = strcmp(argv[1], names[i]) ? coefficient : fields[i];
    }
    return coefficient && (side = atoi(argv[2])) >= 2 && side <= 1000 && (steps = atoi(argv[3])) >= 1;
}

#define SHARED_OPTIONS                                                                             \
    "  every=N    run every Nth time step only, and scale the totals to all\n"                     \
    "  peak       also print the peak memory of the largest rank, in MB\n"

static bool read_shared_option(const char *word)
{
    if (strcmp(word, "peak") == 0) {
        return prints_peak = true;
    }
    return sscanf(word, "every=%d", &every) == 1 && every >= 1 && (every < steps || every == 1);
}

static void share_rows(void)
{
    int rank, ranks;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    int64_t rows = side * side * side;
    first = (int)(rows * rank / ranks), end = (int)(rows * (rank + 1) / ranks);
}

static void locate(int row, double *p)
{
    for (int axis = 0; axis < 3; axis++, row /= side) {
        p[axis] = (row % side + 0.5) / side;
    }
}

typedef struct {
    int count, columns[STENCIL];
    double values[STENCIL];
} Row;

/* Diffusion between closed walls, with an outflow on the far side in x. The caller frees the rows. */
static Row *local_rows(void)
{
    int plane = side * side, low = first - plane;
    double *field = malloc((size_t)(end + plane - low) * sizeof *field), p[3];
    for (int row = low > 0 ? low : 0; row < end + plane; row++) {
        locate(row, p);
        field[row - low] = coefficient(p);
    }
    Row *rows = malloc((size_t)(end - first + 1) * sizeof *rows);
    for (int row = first; row < end; row++) {
        Row r = {.count = 1, .columns = {row}};
        double here = field[row - low];
        for (int stride = 1; stride <= plane; stride *= side) {
            for (int direction = -1; direction <= 1; direction += 2) {
                int place = row / stride % side + direction, column = row + direction * stride;
                if (place >= 0 && place < side) {
                    double face = 2 / (1 / here + 1 / field[column - low]);
                    r.columns[r.count] = column;
                    r.values[r.count++] = -face;
                    r.values[0] += face;
                } else if (stride == 1 && place == side) {
                    r.values[0] += 2 * here;
                }
            }
        }
        rows[row - first] = r;
    }
    free(field);
    return rows;
}

/* A source that turns with the rotor, and turbulence. */
static double source(int row)
{
    double p[3], turbulence = noise((uint64_t)row << 32 | (uint64_t)step) - 0.5;
    locate(row, p);
    return blob(p, 0.02 * step) - blob(p, 0.02 * step + 0.3) + turbulence;
}

typedef struct {
    double seconds, iterations, worst_residual;
} Totals;

static double time_on_all_ranks(void)
{
    MPI_Barrier(MPI_COMM_WORLD);
    return MPI_Wtime();
}

static void add_solve(Totals *totals, double seconds, int iterations, double residual)
{
    /* The first time step pays for cold memory, so it stands for itself alone. */
    double weight = step == 0 ? 1 : (steps - 1.0) / ((steps - 1) / every);
    totals->seconds += weight * seconds;
    totals->iterations += weight * iterations;
    if (residual > totals->worst_residual || isnan(residual)) {
        totals->worst_residual = residual;
    }
}

/* Prints the totals, and returns whether every solve met the tolerance. */
static bool report(Totals totals)
{
    struct rusage usage;
    int rank;
    getrusage(RUSAGE_SELF, &usage);
    MPI_Allreduce(MPI_IN_PLACE, &usage.ru_maxrss, 1, MPI_LONG, MPI_MAX, MPI_COMM_WORLD);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0) {
        printf(prints_peak ? "%.4f %.0f %.3e %.1f\n" : "%.4f %.0f %.3e\n", totals.seconds,
               totals.iterations, totals.worst_residual, (double)usage.ru_maxrss / 1024);
    }
    return totals.worst_residual <= 1.001 * TOLERANCE;
}

#endif
