/* The benchmark: lowsync and its peers, interleaved in one process. See docs/performance.md. */
#ifndef BENCH_H
#define BENCH_H

#include <stdbool.h>
#include <stddef.h>

#include "HYPRE_IJ_mv.h"
#include "HYPRE_lowsync.h"
#include "HYPRE_parcsr_ls.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

/* system.c */

typedef enum {
    NO_PRECONDITIONER,
    /* The paper's three levels of l1-Jacobi. */
    LIGHT_AMG,
    DEFAULT_AMG,
    /* Nalu-Wind's defaults, and its two settings in production. */
    NALU_AMG,
    PRESSURE_AMG,
    MOMENTUM_AMG
} Preconditioner;

/* A point is coupled to its neighbours on the axes, to all around it, or to a random half of those. */
typedef enum { STAR, BOX, IRREGULAR } Stencil;

#define MAX_ENTRIES 27

typedef struct {
    const char *name;
    int grid[3];
    /* The cell Peclet number: 0 gives Poisson's equation. */
    double flow;
    Preconditioner preconditioner;
    int restart, max_steps;
    /* Seconds added to every reduction. */
    double latency;
    /* 0 stands for 1e-8. */
    double tolerance;
    /* Added to the diagonal, as by a time step. */
    double mass;
    Stencil stencil;
    /* Each rank numbers its rows at random within blocks of this many. 0 keeps the grid's order. */
    int scramble;
} Workload;

typedef struct PetscSystem PetscSystem;

typedef struct {
    Workload workload;
    MPI_Comm comm;
    int rows, first_row, local_rows;
    HYPRE_IJMatrix ij_A;
    HYPRE_IJVector ij_vectors[3];
    HYPRE_ParCSRMatrix A;
    HYPRE_ParVector b, x, r;
    /* The number of each grid point's row, and the reverse. */
    int *row_of, *point_of;
    /* Set up once and shared, or null. */
    HYPRE_Solver amg;
    /* What this rank's part of A and of the hierarchy takes. */
    double hypre_bytes;
    /* Made by the first solve that needs it. */
    PetscSystem *petsc;
} System;

System system_create(Workload workload, MPI_Comm comm);
void system_destroy(System *system);
/* Writes a row's entries, at most MAX_ENTRIES, and returns their number. */
int system_row(const System *system, int row, int *columns, double *values);
/* |b - Ax| / |b| */
double system_residual(System *system);

/* amg.c */

HYPRE_Solver amg_create(Preconditioner kind);

/* contenders.c and petsc.c */

typedef struct {
    double seconds, residual;
    int steps;
    long reductions;
    /* Filled by lowsync alone. */
    HYPRE_LowSyncReport report;
} Run;

typedef struct Contender Contender;
struct Contender {
    const char *name;
    /* One solve from x = 0, timed from Create to Destroy. */
    Run (*solve)(const Contender *self, System *system);
    /* lowsync's options. Zero leaves each at its default. */
    const char *variant;
    const char *amg_cycle, *reuse;
    int flexible, threads;
};

Run solve_gmres(const Contender *self, System *system);
Run solve_cogmres(const Contender *self, System *system);
Run solve_lowsync(const Contender *self, System *system);
Run solve_petsc(const Contender *self, System *system);
void petsc_start(void);
void petsc_stop(void);
void petsc_destroy(PetscSystem *petsc);

/* reductions.c: MPI's profiling interface counts and delays every solver's reductions alike. */

void reductions_delay(double seconds);
long reductions_count(void);

/* measure.c */

#define MAX_ROUNDS 401

typedef struct {
    double low, median, high;
} Quartiles;

typedef struct {
    int rounds;
    Run runs[MAX_ROUNDS];
} Series;

/* Prints on the first rank. */
void say(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Starts all ranks together. `stopwatch_stop` gives the slowest one's time, and the reductions. */
Run stopwatch_start(MPI_Comm comm);
void stopwatch_stop(Run *run, MPI_Comm comm);
double slowest(double seconds, MPI_Comm comm);
/* Runs the contenders in turn, round after round, and ends the job unless all reach one residual. */
void race(System *system, const Contender *contenders, int count, Series *series);
/* Sorts `values`. */
Quartiles quartiles(double *values, int count);
double median_seconds(const Series *series);
/* How many times faster `ours` was than `theirs`, round by round. */
Quartiles speedup(const Series *ours, const Series *theirs);
/* What malloc has handed out. */
double heap_bytes(void);
/* The resident memory that one solve adds at its peak, in vectors. */
double peak_vectors(System *system, const Contender *contender);

/* The parts, one file each. */

void bench_speed(const char *only);
void bench_sweeps(void);
void bench_size(void);
void bench_threads(void);
void bench_latency(void);

#endif
