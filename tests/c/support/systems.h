/* Generated linear systems. Their entries do not depend on the number of ranks. */
#ifndef SYSTEMS_H
#define SYSTEMS_H

#include "harness.h"

typedef struct Problem Problem;
typedef struct Row Row;

struct Problem {
    int rows;
    /* Calls put() for each entry of row i. */
    void (*fill)(const Problem *problem, int i, Row *row);
    double parameter;
    /* Points along each edge of a grid. */
    int side;
    /* Which one, where `fill` serves several. */
    int family;
    /* These are optional: a factor on A, the components of b and x, and a lopsided partition. */
    double scale;
    int components;
    bool on_last_rank;
};

/* Adds `value` to an entry, unless `column` is outside the matrix. */
void put(Row *row, int column, double value);

/* One side of a grid's cell. The neighbour is `stride` rows away, in the `direction` -1 or 1, unless
 * the face is a wall. */
typedef struct {
    int stride, direction, neighbour;
    bool is_wall;
} Face;

/* Goes from a zeroed `face` through all those of cell i, and then returns false. At a wall, the
 * neighbour is -1, which put() ignores. */
bool next_face(const Problem *problem, int i, Face *face);

/* The matrix (-2, 4, -1). With 50 rows it is T, which takes T_STEPS at a tolerance of 1e-10. */
Problem tridiagonal(int rows);
enum { T_ROWS = 50, T_STEPS = 41 };
/* A diagonal that repeats 1, 2, ..., `distinct`. */
Problem diagonal(int rows, int distinct);
/* Upwind convection-diffusion with Dirichlet walls. Without wind it is the Poisson problem. */
Problem convection(int side, int dimensions, double wind);
/* The singular Laplacian with Neumann walls. */
Problem neumann(int side, int dimensions);

typedef struct {
    MPI_Comm comm;
    HYPRE_IJMatrix ij;
    HYPRE_ParCSRMatrix A;
    HYPRE_ParVector b, x;
    int rows, first, local_rows, components;
} System;

/* b starts as 1 and x as 0. */
System assemble_on(MPI_Comm comm, Problem problem);
System assemble(Problem problem);
void discard(System *system);

HYPRE_ParVector new_vector(const System *system, double value);
double *values(HYPRE_ParVector v);
int length(HYPRE_ParVector v);
void fill(HYPRE_ParVector v, double value);
/* Fills `v` with noise that depends on `seed` and the position alone. */
void fill_noise(HYPRE_ParVector v, int seed);
/* b = such noise, shifted to this mean. */
void fill_with_mean(System *system, int seed, double mean);
/* Moves each nonzero entry by one ulp, up or down as `seed` decides. Seed 0 moves none. */
void nudge(HYPRE_ParVector v, int seed);
/* The variable NUDGE, or 0. Every generated b is nudged by it, to expose tests that pass by luck. */
int nudge_seed(void);
/* Sets one row of the first component, on the rank that owns it. */
void set_row(HYPRE_ParVector v, int row, double value);
/* A repeatable number in [-1, 1). */
double noise(int i, int j);

/* These norms neither overflow nor underflow. */
double norm(HYPRE_ParVector v);
double distance(HYPRE_ParVector u, HYPRE_ParVector v);
/* The caller destroys b - Ax. */
HYPRE_ParVector residual_of(const System *system);
double residual_norm(const System *system);

#endif
