/* hypre's own GMRES and COGMRES, with their work counted in their function tables. */
#include "_hypre_parcsr_ls.h"
#include "shim.h"

/* The inner products take no context, so the count cannot travel with the solver. */
static _Thread_local lowsync_tally tally;
static _Thread_local lowsync_clock timer;

/* Each inner product, single or batched, is one MPI_Allreduce. */

static HYPRE_Real dot(void *x, void *y)
{
    tally.reductions++;
    return hypre_ParKrylovInnerProd(x, y);
}

static HYPRE_Int multi_dot(void *x, void **basis, HYPRE_Int k, HYPRE_Int unroll, void *result)
{
    tally.reductions++;
    return hypre_ParKrylovMassInnerProd(x, basis, k, unroll, result);
}

#if HYPRE_RELEASE_NUMBER >= 30000
static HYPRE_Int gmres_dot(void *x, void *y, HYPRE_Int *tags, HYPRE_Complex **result)
{
    tally.reductions++;
    return hypre_ParKrylovInnerProdTagged(x, y, tags, result);
}
#else
#define gmres_dot dot
#endif

static HYPRE_Int matvec(void *data, HYPRE_Complex alpha, void *A, void *x, HYPRE_Complex beta,
                        void *y)
{
    timer.start(timer.data);
    HYPRE_Int flag = hypre_ParKrylovMatvec(data, alpha, A, x, beta, y);
    timer.stop(timer.data, false);
    tally.matvecs++;
    return flag;
}

static HYPRE_Int precondition(void *settings, void *A, void *b, void *x)
{
    const lowsync_settings *s = settings;
    timer.start(timer.data);
    HYPRE_Int flag = s->precond(s->precond_data, s->precond_matrix ? s->precond_matrix : A, b, x);
    timer.stop(timer.data, true);
    tally.precond_applications++;
    return flag;
}

/* The part that the two families spell alike. */
#define SOLVE(FAMILY, solver, s, A, b, x)                                                          \
    do {                                                                                           \
        hypre_##FAMILY##Data *d = (hypre_##FAMILY##Data *)(solver);                                \
        d->functions->Matvec = matvec;                                                             \
        if ((s).precond) {                                                                         \
            d->functions->precond = precondition;                                                  \
            d->precond_data = &(s);                                                                \
        }                                                                                          \
        d->k_dim = (HYPRE_Int)(s).restart;                                                         \
        d->min_iter = (HYPRE_Int)(s).min_iterations;                                               \
        d->max_iter = (HYPRE_Int)(s).max_iterations;                                               \
        d->tol = (s).tolerance;                                                                    \
        d->a_tol = (s).absolute_tolerance;                                                         \
        d->cf_tol = (s).convergence_factor;                                                        \
        d->rel_change = (s).relative_change;                                                       \
        d->skip_real_r_check = (s).skip_residual_check;                                            \
        HYPRE_ParCSR##FAMILY##Setup(solver, A, b, x);                                              \
        HYPRE_ParCSR##FAMILY##Solve(solver, A, b, x);                                              \
        tally.iterations = (size_t)d->num_iterations;                                              \
        tally.converged = d->converged;                                                            \
        HYPRE_ParCSR##FAMILY##Destroy(solver);                                                     \
    } while (0)

lowsync_tally lowsync_baseline_solve(lowsync_family family, lowsync_settings settings,
                                     lowsync_clock clock, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                                     HYPRE_ParVector x)
{
    HYPRE_Solver solver;
    tally = (lowsync_tally){0};
    timer = clock;
    if (family == LOWSYNC_COGMRES) {
        HYPRE_ParCSRCOGMRESCreate(hypre_ParCSRMatrixComm(A), &solver);
        HYPRE_ParCSRCOGMRESSetUnroll(solver, 8);
        ((hypre_COGMRESData *)solver)->functions->InnerProd = dot;
        ((hypre_COGMRESData *)solver)->functions->MassInnerProd = multi_dot;
        SOLVE(COGMRES, solver, settings, A, b, x);
    } else {
        HYPRE_ParCSRGMRESCreate(hypre_ParCSRMatrixComm(A), &solver);
        ((hypre_GMRESData *)solver)->functions->InnerProd = gmres_dot;
        SOLVE(GMRES, solver, settings, A, b, x);
    }
    return tally;
}
