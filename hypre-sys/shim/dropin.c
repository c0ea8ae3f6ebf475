/* What the drop-in needs to know about a solver that the program made with hypre. */
#include "dropin.h"
#include "private/families.h"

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

/* Struct and SStruct solvers have other tables. ILU and some programs replace only a few slots. */
bool lowsync_krylov_is_parcsr(lowsync_family family, HYPRE_Solver solver)
{
#define IS_PARCSR(slot) (d->functions->slot == hypre_ParKrylov##slot)
    if (family == LOWSYNC_COGMRES) {
        hypre_COGMRESData *d = (hypre_COGMRESData *)solver;
        if (!IS_PARCSR(MassInnerProd) || !IS_PARCSR(MassDotpTwo) || !IS_PARCSR(MassAxpy)) {
            return false;
        }
    }
    WITH_DATA(family, solver, {
        return IS_PARCSR(Matvec) && IS_PARCSR(MatvecCreate) && IS_PARCSR(CreateVector) &&
               IS_PARCSR(CreateVectorArray) && IS_PARCSR(DestroyVector) && IS_PARCSR(CopyVector) &&
               IS_PARCSR(ClearVector) && IS_PARCSR(ScaleVector) && IS_PARCSR(Axpy) &&
               is_parcsr_inner_product((any_fn)d->functions->InnerProd);
    })
}

/* hypre's solve makes more collective calls in these cases, so they are the same on all ranks. */
bool lowsync_krylov_has_diagnostics(lowsync_family family, HYPRE_Solver solver, HYPRE_ParVector b)
{
#if HYPRE_RELEASE_NUMBER >= 30000
    HYPRE_Int level;
    WITH_DATA(family, solver, level = d->print_level;)
    bool by_tag = b && hypre_ParVectorNumTags(b) > 1 && level >= 3 && level <= 5;
    if (family == LOWSYNC_GMRES) {
        return by_tag || ((hypre_GMRESData *)solver)->xref;
    }
    return by_tag && family == LOWSYNC_FLEXGMRES && HAS_BASE_SOLVER;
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

void lowsync_krylov_set_precond_setup(lowsync_family family, HYPRE_Solver solver,
                                      HYPRE_PtrToParSolverFcn setup)
{
    typedef HYPRE_Int (*setup_fn)(void *, void *, void *, void *);
    setup_fn function = setup ? (setup_fn)setup : hypre_ParKrylovIdentitySetup;
    WITH_DATA(family, solver, d->functions->precond_setup = function;)
}

static void *no_vectors(HYPRE_Int count, void *like)
{
    (void)count, (void)like;
    return NULL;
}

void lowsync_basis_withhold(lowsync_family family, HYPRE_Solver solver, bool is_withheld)
{
    WITH_DATA(family, solver, {
        d->functions->CreateVectorArray = is_withheld ? no_vectors : hypre_ParKrylovCreateVectorArray;
    })
#if HAS_BASE_SOLVER
    /* hypre stored its own Solve here, which bypasses the drop-in and so would find no basis. */
    any_fn solves[] = {(any_fn)hypre_GMRESSolve, (any_fn)hypre_FlexGMRESSolve,
                       (any_fn)hypre_COGMRESSolve};
    hypre_SolverSolve((hypre_Solver *)solver) = (HYPRE_PtrToSolverFcn)solves[family];
#endif
}

static void release(void ***vectors, HYPRE_Int count)
{
    if (*vectors) {
        for (HYPRE_Int i = 0; i < count; i++) {
            hypre_ParVectorDestroy((*vectors)[i]);
        }
        hypre_ParKrylovFree(*vectors);
        *vectors = NULL;
    }
}

static void restore(void ***vectors, HYPRE_Int count, HYPRE_ParVector like)
{
    if (!*vectors) {
        *vectors = hypre_ParKrylovCreateVectorArray(count, like);
    }
}

void lowsync_basis_release(lowsync_family family, HYPRE_Solver solver)
{
    WITH_DATA(family, solver, release(&d->p, d->k_dim + 1);)
    if (family == LOWSYNC_FLEXGMRES) {
        hypre_FlexGMRESData *d = (hypre_FlexGMRESData *)solver;
        release(&d->pre_vecs, d->k_dim + 1);
    }
}

void lowsync_basis_restore(lowsync_family family, HYPRE_Solver solver, HYPRE_ParVector like)
{
    if (!like || !lowsync_krylov_read(family, solver).set_up_by_hypre) {
        return;
    }
    WITH_DATA(family, solver, restore(&d->p, d->k_dim + 1, like);)
    if (family == LOWSYNC_FLEXGMRES) {
        hypre_FlexGMRESData *d = (hypre_FlexGMRESData *)solver;
        restore(&d->pre_vecs, d->k_dim + 1, like);
    }
}
