/* Options and results in the structs of hypre's GMRES, FlexGMRES and COGMRES. */
#include <math.h>

#include "private/families.h"

lowsync_settings lowsync_krylov_read(lowsync_family family, HYPRE_Solver solver)
{
    lowsync_settings s = {0};
    WITH_DATA(family, solver, {
        s.restart = d->k_dim;
        s.min_iterations = d->min_iter;
        s.max_iterations = d->max_iter;
        s.print_level = d->print_level;
        s.tolerance = d->tol;
        s.absolute_tolerance = d->a_tol;
        s.convergence_factor = d->cf_tol;
        s.relative_change = d->rel_change;
        s.set_up_by_hypre = d->w != NULL;
        s.precond_data = (HYPRE_Solver)d->precond_data;
        s.state = d->matvec_data;
        s.destroy_state = d->functions->MatvecDestroy;
        if (d->functions->precond != hypre_ParKrylovIdentity) {
            s.precond = (HYPRE_PtrToParSolverFcn)d->functions->precond;
            s.precond_setup = (HYPRE_PtrToParSolverFcn)d->functions->precond_setup;
        }
    })
    if (family == LOWSYNC_GMRES) {
        hypre_GMRESData *d = (hypre_GMRESData *)solver;
        void **precond_matrix = lowsync_gmres_precond_matrix(solver);
        s.skip_residual_check = d->skip_real_r_check;
        s.quiet_limit = d->hybrid == -1;
        s.precond_matrix = precond_matrix ? *precond_matrix : NULL;
#if HYPRE_RELEASE_NUMBER == 30000
        /* This release's Setup stores its A there, which may be gone by the next Solve. */
        s.precond_matrix = s.precond_matrix == d->A ? NULL : s.precond_matrix;
#endif
    } else if (family == LOWSYNC_COGMRES) {
        s.skip_residual_check = ((hypre_COGMRESData *)solver)->skip_real_r_check;
    } else {
        hypre_FlexGMRESData *d = (hypre_FlexGMRESData *)solver;
        if (d->functions->modify_pc != hypre_FlexGMRESModifyPCDefault) {
            s.modify_precond = (lowsync_modify_fn)d->functions->modify_pc;
        }
#if HYPRE_RELEASE_NUMBER >= 30200
        s.precond_matrix = d->precond_Mat;
#endif
    }
    return s;
}

/* ParCSR's matvec ignores its data slot, and each solver has its own function table. State kept
 * there lives exactly as long as the handle, whichever Destroy ends it. */
void lowsync_krylov_attach(lowsync_family family, HYPRE_Solver solver, void *state,
                           lowsync_destroy_fn destroy)
{
    WITH_DATA(family, solver, {
        d->matvec_data = state;
        d->functions->MatvecDestroy = destroy;
    })
}

void lowsync_gmres_redirect(HYPRE_Solver solver, HYPRE_PtrToParSolverFcn setup,
                            HYPRE_PtrToParSolverFcn solve)
{
#if HAS_BASE_SOLVER
    hypre_SolverSetup((hypre_Solver *)solver) = (HYPRE_PtrToSolverFcn)setup;
    hypre_SolverSolve((hypre_Solver *)solver) = (HYPRE_PtrToSolverFcn)solve;
#else
    (void)solver, (void)setup, (void)solve;
#endif
}

void lowsync_gmres_mark_set_up(HYPRE_Solver solver, bool is_set_up)
{
#if HAS_BASE_SOLVER
    hypre_SolverSetupIsDone((hypre_Solver *)solver) = is_set_up;
#else
    (void)solver, (void)is_set_up;
#endif
}

HYPRE_PtrToParSolverFcn lowsync_identity(void)
{
    return (HYPRE_PtrToParSolverFcn)hypre_ParKrylovIdentity;
}

void lowsync_krylov_record(lowsync_family family, HYPRE_Solver solver, HYPRE_Int iterations,
                           bool converged, double relative_residual)
{
    WITH_DATA(family, solver, {
        d->num_iterations = iterations;
        d->converged = converged;
        d->rel_residual_norm = relative_residual;
    })
}

static bool same_shape(HYPRE_ParVector u, HYPRE_ParVector v)
{
    lowsync_vector_info a = lowsync_vector_describe(u), b = lowsync_vector_describe(v);
    return a.rows == b.rows && a.local_rows == b.local_rows && a.components == b.components;
}

static void **residual_slot(lowsync_family family, HYPRE_Solver solver)
{
    WITH_DATA(family, solver, return &d->r;)
}

void lowsync_krylov_withdraw(lowsync_family family, HYPRE_Solver solver, HYPRE_ParVector view)
{
    void **slot = residual_slot(family, solver);
    if (*slot == view) {
        *slot = NULL;
    }
    /* The caller may have kept the pointer. */
    hypre_VectorData(hypre_ParVectorLocalVector(view)) = NULL;
    hypre_VectorSize(hypre_ParVectorLocalVector(view)) = 0;
}

bool lowsync_krylov_publish(lowsync_family family, HYPRE_Solver solver, HYPRE_ParVector view,
                            HYPRE_ParVector like, double *data)
{
    void **slot = residual_slot(family, solver);
    /* A vector from hypre's Setup stays in place, since hypre may yet solve with it. */
    HYPRE_ParVector own = *slot;

    if (!data) {
        if (own) {
            hypre_ParVectorSetConstantValues(own, NAN);
        }
    } else if (own && same_shape(own, like)) {
        hypre_Vector *local = hypre_ParVectorLocalVector(own);
        hypre_TMemcpy(hypre_VectorData(local), data, double,
                      (size_t)hypre_VectorSize(local) * (size_t)hypre_VectorNumVectors(local),
                      hypre_VectorMemoryLocation(local), hypre_ParVectorMemoryLocation(like));
        lowsync_vector_touch(own);
    } else {
        hypre_ParVectorDestroy(own);
        lowsync_view_point(view, like, data);
#ifdef hypre_VectorOwnsTags
        /* The tags are `like`'s, which the caller may destroy. */
        hypre_VectorTags(hypre_ParVectorLocalVector(view)) = NULL;
        hypre_VectorNumTags(hypre_ParVectorLocalVector(view)) = 1;
#endif
        *slot = view;
    }
    return *slot == view;
}

lowsync_table lowsync_table_of(lowsync_family family)
{
    bool is_flexible = family == LOWSYNC_FLEXGMRES;
    bool is_new_gmres = family == LOWSYNC_GMRES && HYPRE_RELEASE_NUMBER >= 30000;
    bool is_wide = is_new_gmres || (is_flexible && HAS_BASE_SOLVER);
    return (lowsync_table){
        .norms_level = is_new_gmres ? 1 : 2,
        .is_wide = is_wide,
        .gap_before = is_new_gmres,
        .gap_after = !is_new_gmres && family != LOWSYNC_COGMRES,
        .is_flexible = is_flexible,
    };
}

size_t lowsync_tag_count(HYPRE_ParVector v)
{
#if HYPRE_RELEASE_NUMBER >= 30000
    return hypre_ParVectorNumTags(v) > 1 && hypre_ParVectorTags(v) ? hypre_ParVectorNumTags(v) : 0;
#else
    (void)v;
    return 0;
#endif
}

void lowsync_tag_squares(HYPRE_ParVector v, size_t count, double *squares)
{
#if HYPRE_RELEASE_NUMBER >= 30000
    hypre_Vector *local = hypre_ParVectorLocalVector(v);
    if (lowsync_tag_count(v) == count) {
        hypre_SeqVectorInnerProdTagged(local, local, squares);
    }
#else
    (void)v, (void)count, (void)squares;
#endif
}

#if HYPRE_RELEASE_NUMBER >= 30000
#define SINCE_3_0(solver, field) (&((hypre_GMRESData *)(solver))->field)
#else
#define SINCE_3_0(solver, field) ((void)(solver), (void **)NULL)
#endif

void **lowsync_gmres_precond_matrix(HYPRE_Solver solver)
{
    return SINCE_3_0(solver, precond_Mat);
}

void **lowsync_gmres_reference_solution(HYPRE_Solver solver)
{
    return SINCE_3_0(solver, xref);
}
