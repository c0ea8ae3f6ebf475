/* Diffusion in a cube, assembled in device memory, and solved with BoomerAMG. */
#ifndef DIFFUSION_H
#define DIFFUSION_H

#include "problem.h"

typedef struct {
    HYPRE_Int side;
    /* The logarithm of the conductivity is a wave of this mean, height and phase. */
    double scale, contrast, phase;
    /* A few scattered links conduct this many times more. */
    double stiffness;
    /* The first of several ranks has no rows. */
    bool has_empty_rank;
} Physics;

typedef struct {
    Physics physics;
    HYPRE_BigInt first, end;
    HYPRE_IJMatrix matrix;
    HYPRE_IJVector rhs, solution;
    HYPRE_ParCSRMatrix A;
    HYPRE_ParVector b, x;
} Diffusion;

/* With x = 0. */
Diffusion diffusion_create(Physics physics);
void diffusion_destroy(Diffusion *d);
/* |b - A x| / |b|, on the host and from the formulas, so that no device code takes part. */
double diffusion_residual(const Diffusion *d);
/* All of x on every rank, to be freed. */
double *diffusion_solution(const Diffusion *d);

/* One V-cycle with Nalu-Wind's settings for pressure, but for the smoother and the aggressive
 * levels. Its Setup is repeatable. */
HYPRE_Solver amg_create(HYPRE_Int relax_type, HYPRE_Int aggressive_levels);

#endif
