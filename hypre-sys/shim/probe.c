/* Whether the hypre and the MPI in this process are those that the shim was compiled for.
 *
 * Version numbers do not settle that: sources between two releases keep the older number. So the
 * loaded hypre makes one object of each kind that the shim reads, and the values that it stores
 * must be where our headers say. No pointer is followed, and nothing is written, before the
 * numbers around it have matched. Nothing here communicates. */
#include <string.h>

#include "_hypre_parcsr_ls.h"
#include "shim.h"

#define SELF hypre_MPI_COMM_SELF

static HYPRE_Int nothing(void *data, void *A, void *b, void *x)
{
    (void)data, (void)A, (void)b, (void)x;
    return 0;
}

/* The part that the three families spell alike. */
#define DEFINE_KRYLOV_PROBE(FAMILY)                                                                \
    static bool FAMILY##_matches(void)                                                             \
    {                                                                                              \
        HYPRE_Solver s;                                                                            \
        HYPRE_Int iterations = 0, converged = 0;                                                   \
        HYPRE_Real residual = 0;                                                                   \
        HYPRE_ParCSR##FAMILY##Create(SELF, &s);                                                    \
        HYPRE_##FAMILY##SetKDim(s, 11);                                                            \
        HYPRE_##FAMILY##SetMinIter(s, 12);                                                         \
        HYPRE_##FAMILY##SetMaxIter(s, 13);                                                         \
        HYPRE_##FAMILY##SetPrintLevel(s, 14);                                                      \
        HYPRE_##FAMILY##SetTol(s, 0.1);                                                            \
        HYPRE_##FAMILY##SetAbsoluteTol(s, 0.2);                                                    \
        HYPRE_##FAMILY##SetConvergenceFactorTol(s, 0.3);                                           \
        hypre_##FAMILY##SetPrecond(s, nothing, nothing, &s);                                       \
        hypre_##FAMILY##Data *d = (hypre_##FAMILY##Data *)s;                                       \
        bool matches = d->k_dim == 11 && d->min_iter == 12 && d->max_iter == 13 &&                 \
                       d->tol == 0.1 && d->a_tol == 0.2 && d->cf_tol == 0.3 &&                     \
                       d->precond_data == &s && d->print_level == 14 &&                            \
                       d->functions->precond == nothing && d->functions->precond_setup == nothing; \
        if (matches) {                                                                             \
            d->num_iterations = 15, d->converged = 16, d->rel_residual_norm = 0.4;                 \
            HYPRE_##FAMILY##GetNumIterations(s, &iterations);                                      \
            HYPRE_##FAMILY##GetConverged(s, &converged);                                           \
            HYPRE_##FAMILY##GetFinalRelativeResidualNorm(s, &residual);                            \
        }                                                                                          \
        hypre_##FAMILY##Destroy(s);                                                                \
        return iterations == 15 && converged == 16 && residual == 0.4;                             \
    }

DEFINE_KRYLOV_PROBE(GMRES)
DEFINE_KRYLOV_PROBE(FlexGMRES)
DEFINE_KRYLOV_PROBE(COGMRES)

static bool vector_matches(void)
{
    hypre_ParVector *v = hypre_ParMultiVectorCreate(SELF, 5, NULL, 3);
    bool matches = hypre_ParVectorComm(v) == SELF && hypre_ParVectorGlobalSize(v) == 5 &&
                   hypre_ParVectorLastIndex(v) == 4 && hypre_ParVectorPartitioning(v)[1] == 5 &&
                   hypre_ParVectorOwnsData(v) == 1;
    if (matches) {
        hypre_Vector *local = hypre_ParVectorLocalVector(v);
        hypre_ParVectorInitialize_v2(v, HYPRE_MEMORY_HOST);
        matches = hypre_ParVectorActualLocalSize(v) == 5 && hypre_VectorSize(local) == 5 &&
                  hypre_VectorOwnsData(local) == 1 && hypre_VectorNumVectors(local) == 3 &&
                  hypre_VectorVectorStride(local) == 5 && hypre_VectorIndexStride(local) == 1;
    }
    hypre_ParVectorDestroy(v);
    return matches;
}

static bool block_matches(hypre_CSRMatrix *block, HYPRE_Int columns, HYPRE_Int entries)
{
    hypre_CSRMatrixInitialize_v2(block, 0, HYPRE_MEMORY_HOST);
    return hypre_CSRMatrixNumRows(block) == 5 && hypre_CSRMatrixNumCols(block) == columns &&
           hypre_CSRMatrixNumNonzeros(block) == entries && hypre_CSRMatrixOwnsData(block) == 1 &&
           hypre_CSRMatrixNumRownnz(block) == 5 && hypre_CSRMatrixData(block) &&
           !hypre_CSRMatrixRownnz(block);
}

static bool matrix_matches(void)
{
    hypre_ParCSRMatrix *A = hypre_ParCSRMatrixCreate(SELF, 5, 7, NULL, NULL, 2, 9, 3);
    bool matches = hypre_ParCSRMatrixComm(A) == SELF && hypre_ParCSRMatrixGlobalNumRows(A) == 5 &&
                   hypre_ParCSRMatrixGlobalNumCols(A) == 7 &&
                   hypre_ParCSRMatrixLastColDiag(A) == 6 &&
                   hypre_ParCSRMatrixRowStarts(A)[1] == 5 &&
                   hypre_ParCSRMatrixColStarts(A)[1] == 7 && hypre_ParCSRMatrixOwnsData(A) == 1 &&
                   block_matches(hypre_ParCSRMatrixDiag(A), 7, 9) &&
                   block_matches(hypre_ParCSRMatrixOffd(A), 2, 3);
    hypre_ParCSRMatrixDestroy(A);
    return matches;
}

static bool halo_matches(void)
{
    HYPRE_Int arrays[5];
    hypre_ParCSRCommPkg *plan = NULL;
    hypre_ParCSRCommPkgCreateAndFill(SELF, 2, arrays, arrays + 1, 3, arrays + 2, arrays + 3,
                                     arrays + 4, &plan);
    bool matches = hypre_ParCSRCommPkgNumComponents(plan) == 1 &&
                   hypre_ParCSRCommPkgNumRecvs(plan) == 2 &&
                   hypre_ParCSRCommPkgNumSends(plan) == 3 &&
                   hypre_ParCSRCommPkgSendMapStarts(plan) == arrays + 3 &&
                   hypre_ParCSRCommPkgSendMapElmts(plan) == arrays + 4;
    hypre_TFree(plan, HYPRE_MEMORY_HOST);
    return matches;
}

/* One option from each stretch of the struct, so that a field added anywhere moves some. */
static bool amg_matches(void)
{
    hypre_ParAMGData *d = hypre_BoomerAMGCreate();
    HYPRE_Solver s = (HYPRE_Solver)d;
    HYPRE_BoomerAMGSetStrongThreshold(s, 0.1);
    HYPRE_BoomerAMGSetPMaxElmts(s, 11);
    HYPRE_BoomerAMGSetMaxCoarseSize(s, 12);
    HYPRE_BoomerAMGSetMaxIter(s, 13);
    HYPRE_BoomerAMGSetRelaxOrder(s, 14);
    HYPRE_BoomerAMGSetTol(s, 0.2);
    HYPRE_BoomerAMGSetNumFunctions(s, 15);
    HYPRE_BoomerAMGSetSmoothNumSweeps(s, 16);
    HYPRE_BoomerAMGSetILUMaxRowNnz(s, 17);
    HYPRE_BoomerAMGSetChebyFraction(s, 0.3);
    HYPRE_BoomerAMGSetNumSamples(s, 18);
    HYPRE_BoomerAMGSetPrintLevel(s, 19);
    HYPRE_BoomerAMGSetInterpRefine(s, 20);
    HYPRE_BoomerAMGSetAddLastLvl(s, 21);
    HYPRE_BoomerAMGSetKeepTranspose(s, 22);
    bool matches = d->strong_threshold == 0.1 && d->P_max_elmts == 11 && d->max_coarse_size == 12 &&
                   d->max_iter == 13 && d->relax_order == 14 && d->tol == 0.2 &&
                   d->num_functions == 15 && d->smooth_num_sweeps == 16 &&
                   d->ilu_max_row_nnz == 17 && d->cheby_fraction == 0.3 && d->num_samples == 18 &&
                   d->print_level == 19 && d->interp_refine == 20 && d->add_last_lvl == 21 &&
                   d->keepTranspose == 22;
    hypre_BoomerAMGDestroy(d);
    return matches;
}

const char *lowsync_probe_layouts(void)
{
    return !GMRES_matches()       ? "GMRES"
           : !FlexGMRES_matches() ? "FlexGMRES"
           : !COGMRES_matches()   ? "COGMRES"
                                  : NULL;
}

const char *lowsync_probe_running_layouts(void)
{
    return !vector_matches()   ? "vectors"
           : !matrix_matches() ? "matrices"
           : !halo_matches()   ? "halo exchanges"
           : !amg_matches()    ? "BoomerAMG"
                               : NULL;
}

unsigned lowsync_loaded_release(void)
{
    /* The loaded hypre may write four bytes or eight. One half stays zero in any byte order. */
    union {
        HYPRE_Int number;
        uint32_t halves[2];
    } release = {.halves = {0, 0}};
    HYPRE_VersionNumber(NULL, NULL, NULL, &release.number);
    return release.halves[0] | release.halves[1];
}

/* Handles are pointers in Open MPI and integers in MPICH, so one's crash the other. A library
 * that names neither gets the benefit of the doubt. */
const char *lowsync_probe_mpi(void)
{
#ifdef HYPRE_SEQUENTIAL
    /* Without MPI, hypre has no clock. */
    return hypre_MPI_Wtick() != 0 ? "an MPI, but lowsync was built for none" : NULL;
#else
    /* The longest that any MPI writes, which need not be our header's limit. */
    char version[8192 + MPI_MAX_LIBRARY_VERSION_STRING];
    int length;
    MPI_Get_library_version(version, &length);
#if defined(OPEN_MPI)
    if (strstr(version, "MPICH") || strstr(version, "Intel(R) MPI")) {
        return "MPICH or alike, but lowsync was built for Open MPI";
    }
#elif defined(MPICH)
    if (strstr(version, "Open MPI")) {
        return "Open MPI, but lowsync was built for MPICH or alike";
    }
#endif
    bool is_stub = lowsync_is_running() && hypre_MPI_Wtick() == 0;
    return is_stub ? "a hypre without MPI, but lowsync was built for one with it" : NULL;
#endif
}
