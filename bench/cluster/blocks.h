/* Diffusion on a box that is cut into equal cubes, at most one for each rank. */
#ifndef BLOCKS_H
#define BLOCKS_H

#include <math.h>
#include <mpi.h>
#include <stdbool.h>

#include "../../tests/c/support/angle.h"
#include "HYPRE_lowsync.h"
#include "_hypre_parcsr_mv.h"

/* The walls are closed, but for an outflow on the far side in x. Points are given in the unit cube,
 * whatever the shape of the box. */
typedef struct {
    /* The cells along a cube's edge. */
    int side;
    bool is_empty_here;
    double (*conductance)(const double *p, const double *q);
    double (*source)(const double *p, HYPRE_BigInt row);
} Box;

typedef struct {
    HYPRE_IJMatrix matrix;
    HYPRE_IJVector rhs, guess;
    HYPRE_ParCSRMatrix A;
    HYPRE_ParVector b, x;
} System;

typedef struct {
    int side, cubes[3];
} Layout;

/* Rows are numbered cube by cube. */
static inline HYPRE_BigInt row_of(const Layout *layout, const int *cell)
{
    HYPRE_BigInt cube = 0, within = 0, side = layout->side;
    for (int axis = 2; axis >= 0; axis--) {
        cube = cube * layout->cubes[axis] + cell[axis] / side;
        within = within * side + cell[axis] % side;
    }
    return cube * side * side * side + within;
}

static inline void cell_of(const Layout *layout, HYPRE_BigInt row, int *cell)
{
    int side = layout->side, volume = side * side * side;
    int cube = (int)(row / volume), within = (int)(row % volume);
    for (int axis = 0; axis < 3; cube /= layout->cubes[axis++], within /= side) {
        cell[axis] = cube % layout->cubes[axis] * side + within % side;
    }
}

static inline void centre_of(const Layout *layout, const int *cell, double *p)
{
    for (int axis = 0; axis < 3; axis++) {
        p[axis] = (cell[axis] + 0.5) / (layout->cubes[axis] * layout->side);
    }
}

static inline void set_row(const System *s, const Box *box, const Layout *layout, HYPRE_BigInt row)
{
    HYPRE_Int count = 1;
    HYPRE_BigInt columns[7] = {row};
    double values[7] = {0}, p[3], q[3];
    int cell[3];
    cell_of(layout, row, cell);
    centre_of(layout, cell, p);
    for (int face = 0; face < 6; face++) {
        int axis = face / 2, next[3] = {cell[0], cell[1], cell[2]};
        next[axis] += face % 2 ? 1 : -1;
        if (next[axis] >= 0 && next[axis] < layout->cubes[axis] * layout->side) {
            centre_of(layout, next, q);
            columns[count] = row_of(layout, next);
            values[count] = -box->conductance(p, q);
            values[0] -= values[count++];
        } else if (face == 1) {
            values[0] += 2 * box->conductance(p, p);
        }
    }
    HYPRE_IJMatrixSetValues(s->matrix, 1, &count, &row, columns, values);
    HYPRE_IJVectorSetValues(s->rhs, 1, &row, &(double){box->source(p, row)});
}

static inline HYPRE_ParVector zeros(HYPRE_BigInt low, HYPRE_BigInt high, HYPRE_IJVector *owner)
{
    void *v;
    HYPRE_IJVectorCreate(MPI_COMM_WORLD, low, high, owner);
    HYPRE_IJVectorSetObjectType(*owner, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(*owner);
    HYPRE_IJVectorAssemble(*owner);
    HYPRE_IJVectorGetObject(*owner, &v);
    return v;
}

static inline System assemble(Box box)
{
    Layout layout = {.side = box.side};
    int mine = !box.is_empty_here, through_mine, cubes, volume = box.side * box.side * box.side;
    MPI_Scan(&mine, &through_mine, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    MPI_Allreduce(&mine, &cubes, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    MPI_Dims_create(cubes, 3, layout.cubes);
    HYPRE_BigInt high = (HYPRE_BigInt)through_mine * volume - 1, low = high + 1 - mine * volume;

    System s;
    s.b = zeros(low, high, &s.rhs), s.x = zeros(low, high, &s.guess);
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, low, high, low, high, &s.matrix);
    HYPRE_IJMatrixSetObjectType(s.matrix, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize(s.matrix);
    for (HYPRE_BigInt row = low; row <= high; row++) {
        set_row(&s, &box, &layout, row);
    }
    HYPRE_IJMatrixAssemble(s.matrix);
    HYPRE_IJVectorAssemble(s.rhs);
    void *A;
    HYPRE_IJMatrixGetObject(s.matrix, &A);
    s.A = A;
    return s;
}

static inline void discard(const System *s)
{
    HYPRE_IJVectorDestroy(s->guess);
    HYPRE_IJVectorDestroy(s->rhs);
    HYPRE_IJMatrixDestroy(s->matrix);
}

static inline HYPRE_ParVector zeros_like_b(const System *s, HYPRE_IJVector *owner)
{
    HYPRE_BigInt low, high;
    HYPRE_IJVectorGetLocalRange(s->rhs, &low, &high);
    return zeros(low, high, owner);
}

/* |b - Ax| / |b| */
static inline double true_residual(const System *s)
{
    HYPRE_IJVector owner;
    HYPRE_ParVector r = zeros_like_b(s, &owner);
    HYPRE_ParVectorCopy(s->b, r);
    HYPRE_ParCSRMatrixMatvec(-1, s->A, s->x, 1, r);
    double ratio = sqrt(hypre_ParVectorInnerProd(r, r) / hypre_ParVectorInnerProd(s->b, s->b));
    HYPRE_IJVectorDestroy(owner);
    return ratio;
}

static inline HYPRE_Solver one_v_cycle(void)
{
    HYPRE_Solver amg;
    HYPRE_BoomerAMGCreate(&amg);
    HYPRE_BoomerAMGSetMaxIter(amg, 1);
    HYPRE_BoomerAMGSetTol(amg, 0);
    return amg;
}

/* One iteration from zero gives a multiple of lowsync's V-cycle. This is the sine of its angle to
 * hypre's on the same hierarchy. */
static inline double angle_to_hypres_cycle(HYPRE_Solver gmres, HYPRE_Solver amg, const System *s)
{
    HYPRE_ParVectorSetConstantValues(s->x, 0);
    HYPRE_ParCSRLowSyncGMRESSetMaxIter(gmres, 1);
    HYPRE_ParCSRLowSyncGMRESSetTol(gmres, 0);
    HYPRE_ParCSRLowSyncGMRESSolve(gmres, s->A, s->b, s->x);
    HYPRE_IJVector owner;
    double sine = sine_to_hypres_cycle(amg, s->A, s->b, s->x, zeros_like_b(s, &owner));
    HYPRE_IJVectorDestroy(owner);
    return sine;
}

#endif
