/* What the drop-in needs to know about the solvers that a program makes with hypre. */
#ifndef LOWSYNC_DROPIN_H
#define LOWSYNC_DROPIN_H

#include "shim.h"

/* dropin.c: for hypre's three kinds of GMRES. */

/* Whether the solver's table does all its work on matrices and vectors with ParCSR's functions. */
bool lowsync_krylov_is_parcsr(lowsync_family family, HYPRE_Solver solver);
/* Whether a ParCSR solver is to report errors or norms by tag, as only hypre's GMRES can. */
bool lowsync_krylov_has_diagnostics(lowsync_family family, HYPRE_Solver solver, HYPRE_ParVector b);
/* This process's rank in the communicator of A, whatever kind of operator the solver takes. */
int lowsync_krylov_rank(lowsync_family family, HYPRE_Solver solver, void *A);
/* Null stands for a setup that does nothing. */
void lowsync_krylov_set_precond_setup(lowsync_family family, HYPRE_Solver solver,
                                      HYPRE_PtrToParSolverFcn setup);
/* While this is set, hypre's Setup of a ParCSR solver allocates no basis. */
void lowsync_basis_withhold(lowsync_family family, HYPRE_Solver solver, bool is_withheld);
/* Frees the basis from hypre's Setup of a ParCSR solver. */
void lowsync_basis_release(lowsync_family family, HYPRE_Solver solver);
/* Gives a solver that hypre has set up its basis, if it has none. hypre cannot solve without. */
void lowsync_basis_restore(lowsync_family family, HYPRE_Solver solver, HYPRE_ParVector like);

/* iteration.c: for all families but the transposed one. */

/* How one of hypre's solvers iterates, and how its last solve ended. */
typedef struct {
    /* Whether it multiplies by a ParCSR matrix. */
    bool is_parcsr;
    int64_t min_iterations, max_iterations;
    double tolerance, absolute_tolerance;
    /* The tolerance is relative to the first residual, and not to b. */
    bool is_relative_to_start;
    /* It measures the residual through the preconditioner. */
    bool is_preconditioned_norm;
    /* Null without a preconditioner. BoomerAMG counts as its own. */
    HYPRE_PtrToParSolverFcn precond;
    HYPRE_Solver precond_data;
    int64_t iterations;
    bool converged;
    double relative_residual;
} lowsync_iteration;

lowsync_iteration lowsync_iteration_of(lowsync_family family, HYPRE_Solver solver);
void lowsync_iteration_set_limit(lowsync_family family, HYPRE_Solver solver, int64_t limit);
/* For a Krylov solver. */
void lowsync_iteration_set_precond(lowsync_family family, HYPRE_Solver solver,
                                   HYPRE_PtrToParSolverFcn precond, HYPRE_Solver data);

/* y = alpha A x + beta y, with the data first. */
typedef HYPRE_Int (*lowsync_matvec_fn)(HYPRE_Solver, double, HYPRE_ParCSRMatrix, HYPRE_ParVector,
                                       double, HYPRE_ParVector);

typedef struct {
    lowsync_matvec_fn function;
    HYPRE_Solver data;
} lowsync_product;

/* Gives a Krylov solver another product with its matrix, and returns the one that it had. */
lowsync_product lowsync_iteration_swap_product(lowsync_family family, HYPRE_Solver solver,
                                               lowsync_product product);

/* A vector with the rows of the finest level, or null before a Setup. Its values are scratch. */
HYPRE_ParVector lowsync_amg_finest_shape(HYPRE_Solver amg);

#endif
