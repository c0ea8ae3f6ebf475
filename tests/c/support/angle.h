/* Compares lowsync's V-cycle with hypre's. The simulated cluster includes this too. */
#ifndef ANGLE_H
#define ANGLE_H

#include <math.h>

#include "_hypre_parcsr_mv.h"
#include "HYPRE_parcsr_ls.h"

/* The sine of the angle between x and what HYPRE_BoomerAMGSolve makes of b. It works in z, which
 * must be zero. */
static inline double sine_to_hypres_cycle(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                                          HYPRE_ParVector x, HYPRE_ParVector z)
{
    HYPRE_BoomerAMGSolve(amg, A, b, z);
    HYPRE_ClearAllErrors();
    double xx = hypre_ParVectorInnerProd(x, x), zz = hypre_ParVectorInnerProd(z, z);
    /* In C/F order, hypre relaxes no row of a diagonal matrix. x must then stay zero too. */
    if (zz == 0) {
        return xx == 0 ? 0 : 1;
    }
    HYPRE_ParVectorScale(hypre_ParVectorInnerProd(z, x) / zz, z);
    hypre_ParVectorAxpy(-1, x, z);
    return sqrt(hypre_ParVectorInnerProd(z, z) / xx);
}

#endif
