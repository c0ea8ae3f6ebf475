/* All that decides which hierarchy BoomerAMG's Setup builds. */
#include <sys/mman.h>
#include <unistd.h>

#include "private/amg_fields.h"

bool lowsync_is_boomeramg_setup(HYPRE_PtrToParSolverFcn setup)
{
    return setup == HYPRE_BoomerAMGSetup ||
           (void (*)(void))setup == (void (*)(void))hypre_BoomerAMGSetup;
}

const char *lowsync_amg_exemption(HYPRE_Solver solver)
{
    const Amg *amg = (const Amg *)solver;
    if (amg->setup_type == 0) {
        return "the program turned BoomerAMG's Setup off";
    } else if (amg->max_levels == 1) {
        return "a single level is cheap";
    }
#if defined(HYPRE_SEQUENTIAL)
    /* A lease ends through a communicator. */
    return "reuse needs a hypre with MPI";
#elif defined(HYPRE_USING_GPU) || defined(HYPRE_USING_UMPIRE_HOST) ||                              \
    defined(HYPRE_USING_MEMORY_TRACKER)
    /* The C API does not see HYPRE_Finalize, after which only malloc's memory can be freed. */
    return "reuse needs a hypre that uses plain host memory";
#else
    return NULL;
#endif
}

static bool is_mapped(uintptr_t address)
{
    unsigned char is_resident;
    uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
    return address >= page && mincore((void *)(address & -page), 1, &is_resident) == 0;
}

/* Whether a field that we take for a plain setting points to something: interpolation vectors, say,
 * or an array of a later release. Equal addresses would not show equal contents. */
static bool has_unread_pointer(const Amg *settings)
{
    Amg defaults, *fresh = hypre_BoomerAMGCreate();
    copy_plain_settings(&defaults, fresh);
    hypre_BoomerAMGDestroy(fresh);
    for (size_t at = 0; at < sizeof defaults; at += sizeof(uintptr_t)) {
        uintptr_t word;
        memcpy(&word, (const char *)settings + at, sizeof word);
        if (memcmp(&word, (const char *)&defaults + at, sizeof word) && is_mapped(word)) {
            return true;
        }
    }
    return false;
}

/* Setup replaces these weights with estimates. */
static bool asks_for_weights(const Amg *amg)
{
    for (HYPRE_Int level = 0; level < amg->max_levels; level++) {
        if (amg->relax_weight[level] <= 0 || amg->omega[level] < 0) {
            return true;
        }
    }
    return false;
}

/* Setup makes this map where the program gave none. */
static bool has_default_functions(const Amg *amg, HYPRE_BigInt first, HYPRE_Int rows)
{
    for (HYPRE_Int i = 0; amg->dof_func && i < rows; i++) {
        if (amg->num_functions < 1 || amg->dof_func->data[i] != (first + i) % amg->num_functions) {
            return false;
        }
    }
    return true;
}

/* A product with several components widens a matrix's halo pattern in place, which a Galerkin
 * product or a Setup in mid-solve would then overrun. */
static bool has_components(HYPRE_ParVector v)
{
    return v && hypre_VectorNumVectors(hypre_ParVectorLocalVector(v)) > 1;
}

bool lowsync_amg_describe(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                          HYPRE_ParVector x, lowsync_sink sink, void *context)
{
    const Amg *amg = (const Amg *)solver;
    HYPRE_BigInt first = hypre_ParCSRMatrixFirstRowIndex(A);
    HYPRE_Int rows = hypre_ParCSRMatrixNumRows(A);
    Amg settings;
    copy_plain_settings(&settings, amg);
    bool has_other_rows = amg->dof_func && amg->dof_func->size >= 0 && amg->dof_func->size != rows;
    if (has_unread_pointer(&settings) || asks_for_weights(amg) || has_other_rows ||
        has_components(b) || has_components(x)) {
        return false;
    }

    int64_t layout[] = {
        hypre_ParCSRMatrixGlobalNumRows(A),
        hypre_ParCSRMatrixGlobalNumCols(A),
        hypre_ParCSRMatrixFirstColDiag(A),
        first,
        rows,
        b != NULL,
        x != NULL,
        hypre_NumThreads(),
        amg->nongal_tol_array != NULL,
    };
#define GIVE(array, count) sink(context, array, (array) ? (size_t)(count) * sizeof *(array) : 0)
    sink(context, layout, sizeof layout);
    sink(context, &settings, sizeof settings);
    GIVE(amg->num_grid_sweeps, 4);
    /* Setup takes the fourth from user_coarse_relax_type. */
    GIVE(amg->grid_relax_type, 3);
    GIVE(amg->relax_weight, amg->max_levels);
    GIVE(amg->omega, amg->max_levels);
    GIVE(amg->nongal_tol_array, amg->max_levels);
    if (!has_default_functions(amg, first, rows)) {
        GIVE(amg->dof_func->data, rows);
    }
    return true;
}

const HYPRE_BigInt *lowsync_matrix_ghosts(HYPRE_ParCSRMatrix A)
{
    return hypre_ParCSRMatrixColMapOffd(A);
}

void lowsync_matrix_set_entries(HYPRE_ParCSRMatrix A, double count)
{
    hypre_ParCSRMatrixNumNonzeros(A) = (HYPRE_BigInt)(int64_t)count;
    hypre_ParCSRMatrixDNumNonzeros(A) = count;
}
