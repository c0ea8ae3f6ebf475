/* Families of hard systems on a grid, and one solve of such a system by any contender. */
#ifndef FAMILIES_H
#define FAMILIES_H

#include "solving.h"

/* Each changes the Laplacian, by as much as the problem's parameter says. */
typedef enum {
    /* Taken off the diagonal. */
    SHIFTED,
    /* Added above the diagonal, and taken off below it. */
    CONVECTIVE,
    /* Added to the diagonal on one wall. */
    PENALTY,
    /* The factor on every second row and column. */
    STRIPED,
    /* The largest of the random factors on the rows. */
    ROW_SCALED,
    /* Added to the diagonal, with Neumann walls. */
    NEARLY_SINGULAR,
    /* Neumann walls, and random conductivities up to this. */
    SINGULAR,
    FAMILIES
} Family;

extern const char *const FAMILY_NAMES[FAMILIES];

Problem family_problem(Family family, int side, int dimensions, double parameter);

/* b = A x for x = 1, or for noise if `seed` is not 0. */
void fill_consistent(System *system, int seed);

typedef struct {
    Kind kind;
    int restart;
    double tolerance;
} Method;

/* From x = 0, by a variant or by "hypre". For hypre, `converged` goes by the true residual.
 * It may take 1000 steps, and the variants about as many. */
Outcome attempt(const char *contender, Method method, System *system);

/* The most steps that count as the same as a peer's. */
double about(HYPRE_Int steps);

#endif
