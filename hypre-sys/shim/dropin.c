/* What the drop-in needs to know about a solver that the program made with hypre. */
#include "families.h"

typedef void (*any_fn)(void);

static bool is_parcsr_inner_product(any_fn function)
{
#if HYPRE_RELEASE_NUMBER >= 30000
    if (function == (any_fn)hypre_ParKrylovInnerProdTagged) {
        return true;
    }
#endif
    return function == (any_fn)hypre_ParKrylovInnerProd;
}

/* Struct and SStruct solvers have other tables. Some of ILU's keep ParCSR's inner product. */
bool lowsync_krylov_is_parcsr(lowsync_family family, HYPRE_Solver solver)
{
    WITH_DATA(family, solver, {
        return d->functions->Matvec == hypre_ParKrylovMatvec &&
               is_parcsr_inner_product((any_fn)d->functions->InnerProd);
    })
}

bool lowsync_krylov_has_diagnostics(lowsync_family family, HYPRE_Solver solver, HYPRE_ParVector b)
{
#if HYPRE_RELEASE_NUMBER >= 30000
    hypre_GMRESData *d = (hypre_GMRESData *)solver;
    bool has_tags = b && hypre_VectorNumTags(hypre_ParVectorLocalVector(b)) > 1;
    return family == LOWSYNC_GMRES && (d->xref || (has_tags && d->print_level > 2));
#else
    (void)family, (void)solver, (void)b;
    return false;
#endif
}

int lowsync_krylov_rank(lowsync_family family, HYPRE_Solver solver, void *A)
{
    HYPRE_Int rank = 0, size;
    if (A) {
        WITH_DATA(family, solver, d->functions->CommInfo(A, &rank, &size);)
    }
    return (int)rank;
}

/* The emptied array stays: Setup then allocates no new one, and Destroy skips its null entries. */
static void release(void **vectors, HYPRE_Int count)
{
    for (HYPRE_Int i = 0; vectors && i < count; i++) {
        hypre_ParVectorDestroy(vectors[i]);
        vectors[i] = NULL;
    }
}

static void restore(void ***vectors, HYPRE_Int count, HYPRE_ParVector like)
{
    if (*vectors && !(*vectors)[0]) {
        hypre_ParKrylovFree(*vectors);
        *vectors = hypre_ParKrylovCreateVectorArray(count, like);
    }
}

void lowsync_basis_release(lowsync_family family, HYPRE_Solver solver)
{
    WITH_DATA(family, solver, release(d->p, d->k_dim + 1);)
    if (family == LOWSYNC_FLEXGMRES) {
        hypre_FlexGMRESData *d = (hypre_FlexGMRESData *)solver;
        release(d->pre_vecs, d->k_dim + 1);
    }
}

void lowsync_basis_restore(lowsync_family family, HYPRE_Solver solver, HYPRE_ParVector like)
{
    WITH_DATA(family, solver, restore(&d->p, d->k_dim + 1, like);)
    if (family == LOWSYNC_FLEXGMRES) {
        hypre_FlexGMRESData *d = (hypre_FlexGMRESData *)solver;
        restore(&d->pre_vecs, d->k_dim + 1, like);
    }
}
