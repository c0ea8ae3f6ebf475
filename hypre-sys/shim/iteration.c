/* The limits and results of those solvers of hypre's that the drop-in watches as they run. */
#include <math.h>

#include "dropin.h"
#include "private/families.h"

/* Runs the statements with `d` as the struct of any Krylov solver. */
#define WITH_KRYLOV_DATA(family, solver, ...)                                                      \
    if ((family) == LOWSYNC_PCG) {                                                                 \
        hypre_PCGData *d = (hypre_PCGData *)(solver);                                              \
        __VA_ARGS__                                                                                \
    } else if ((family) == LOWSYNC_BICGSTAB) {                                                     \
        hypre_BiCGSTABData *d = (hypre_BiCGSTABData *)(solver);                                    \
        __VA_ARGS__                                                                                \
    } else {                                                                                       \
        WITH_DATA(family, solver, __VA_ARGS__)                                                     \
    }

static lowsync_iteration iteration_of_amg(HYPRE_Solver solver)
{
    const hypre_ParAMGData *amg = (hypre_ParAMGData *)solver;
    return (lowsync_iteration){
        .is_parcsr = true,
        .min_iterations = amg->min_iter,
        .max_iterations = amg->max_iter,
        .tolerance = amg->tol,
        .is_relative_to_start = amg->converge_type != 0,
        .precond = HYPRE_BoomerAMGSolve,
        .precond_data = solver,
        .iterations = amg->num_iterations,
        /* It raises an error at the limit, even if that cycle met the tolerance. */
        .converged = isless(amg->rel_resid_norm, amg->tol) && amg->num_iterations < amg->max_iter,
        .relative_residual = amg->rel_resid_norm,
    };
}

lowsync_iteration lowsync_iteration_of(lowsync_family family, HYPRE_Solver solver)
{
    if (family == LOWSYNC_BOOMERAMG) {
        return iteration_of_amg(solver);
    }
    lowsync_iteration it;
    WITH_KRYLOV_DATA(family, solver, {
        bool has_precond = d->functions->precond != hypre_ParKrylovIdentity;
        it = (lowsync_iteration){
            .is_parcsr = d->functions->Matvec == hypre_ParKrylovMatvec,
            .max_iterations = d->max_iter,
            .tolerance = d->tol,
            .absolute_tolerance = d->a_tol,
            .precond = has_precond ? (HYPRE_PtrToParSolverFcn)d->functions->precond : NULL,
            .precond_data = (HYPRE_Solver)d->precond_data,
            .iterations = d->num_iterations,
            .converged = d->converged,
            .relative_residual = d->rel_residual_norm,
        };
    })
    if (family == LOWSYNC_BICGSTAB) {
        it.min_iterations = ((hypre_BiCGSTABData *)solver)->min_iter;
    } else if (family == LOWSYNC_PCG) {
        it.is_preconditioned_norm = !((hypre_PCGData *)solver)->two_norm;
    } else {
        it.min_iterations = lowsync_krylov_read(family, solver).min_iterations;
    }
    return it;
}

void lowsync_iteration_set_limit(lowsync_family family, HYPRE_Solver solver, int64_t limit)
{
    if (family == LOWSYNC_BOOMERAMG) {
        ((hypre_ParAMGData *)solver)->max_iter = (HYPRE_Int)limit;
    } else {
        WITH_KRYLOV_DATA(family, solver, d->max_iter = (HYPRE_Int)limit;)
    }
}

void lowsync_iteration_set_precond(lowsync_family family, HYPRE_Solver solver,
                                   HYPRE_PtrToParSolverFcn precond, HYPRE_Solver data)
{
    WITH_KRYLOV_DATA(family, solver, {
        d->functions->precond = (HYPRE_Int (*)(void *, void *, void *, void *))precond;
        d->precond_data = data;
    })
}

lowsync_product lowsync_iteration_swap_product(lowsync_family family, HYPRE_Solver solver,
                                               lowsync_product product)
{
    lowsync_product old;
    WITH_KRYLOV_DATA(family, solver, {
        old = (lowsync_product){(lowsync_matvec_fn)d->functions->Matvec, d->matvec_data};
        d->functions->Matvec =
            (HYPRE_Int (*)(void *, HYPRE_Complex, void *, void *, HYPRE_Complex, void *))product.function;
        d->matvec_data = product.data;
    })
    return old;
}

HYPRE_ParVector lowsync_amg_finest_shape(HYPRE_Solver solver)
{
    return ((hypre_ParAMGData *)solver)->Vtemp;
}
