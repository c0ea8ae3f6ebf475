/* Diffusion on a grid, in the memory that hypre is set to use. Only copies cross to the host. */
#ifndef GRID_H
#define GRID_H

#include <stdint.h>

#include "../c/support/harness.h"

typedef enum { EVEN, UNEVEN, FIRST_RANK_EMPTY, ALL_ON_LAST_RANK, PARTITIONS } Partition;

/* With only `side` set, this is the five-point Laplacian. */
typedef struct {
    int side;
    bool is_cube;
    Partition partition;
    /* Neumann walls, in place of Dirichlet's. */
    bool is_closed;
    /* The conductance of an outlet at the first 8 rows. */
    double outlet;
    /* Some rows also couple to a diagonal neighbour, which changes the pattern. */
    bool has_links;
    /* A factor on all entries (0 for none), an addition to the diagonal, and upwind convection. */
    double scale, shift, wind;
    /* The coefficient is `contrast` in a bubble, whose centre is `offset` cells from the grid's. */
    double contrast, radius, offset;
    /* The coefficient in the middle layer of cells across x, or 0 for none. */
    double wall;
} Grid;

typedef struct {
    MPI_Comm comm;
    Grid grid;
    HYPRE_IJMatrix ij;
    HYPRE_ParCSRMatrix A;
    HYPRE_ParVector b, x;
} System;

/* b is noise, and x is 0. */
System assemble_on(MPI_Comm comm, Grid grid);
System assemble(Grid grid);
/* The new grid must have the same pattern. */
void change_in_place(System *system, Grid grid);
void discard(System *system);

/* Zeros, on the rows of A. */
HYPRE_ParVector new_vector(HYPRE_ParCSRMatrix A, int components);
/* Noise of mean 0 that depends on the seed alone, plus `mean`. */
void fill_noise(HYPRE_ParVector v, int seed, double mean);
double dot(HYPRE_ParVector u, HYPRE_ParVector v);
double relative_residual(const System *system);
/* Of this rank's bits. */
uint64_t digest(HYPRE_ParVector v);
uint64_t scramble(uint64_t bits);

#endif
