/* A ParCSR matrix's arrays, and its exchanges with other ranks. The messages are those of hypre's own
 * matvec, so ranks that use either can exchange them. */
#include "private/halo.h"

/* Whether hypre works on A on the host, and exchanges its halos as halo.c does. */
static bool is_plain(HYPRE_ParCSRMatrix A)
{
#if defined(HYPRE_USING_PERSISTENT_COMM)
    (void)A;
    return false;
#elif defined(HYPRE_USING_GPU) || defined(HYPRE_USING_DEVICE_OPENMP)
    return hypre_GetExecPolicy1(hypre_CSRMatrixMemoryLocation(hypre_ParCSRMatrixDiag(A))) ==
           HYPRE_EXEC_HOST;
#else
    (void)A;
    return true;
#endif
}

bool lowsync_parts_of(HYPRE_ParCSRMatrix A, lowsync_parts *parts)
{
    if (!is_plain(A) || is_plan_widened(A)) {
        return false;
    }
    *parts = (lowsync_parts){
        .local = sparse_of(hypre_ParCSRMatrixDiag(A)),
        .remote = sparse_of(hypre_ParCSRMatrixOffd(A)),
        .transpose = sparse_of(hypre_ParCSRMatrixDiagT(A)),
    };
    return parts->local.row_starts || parts->local.height == 0;
}

static HYPRE_Int received(HYPRE_ParCSRMatrix A)
{
    return hypre_CSRMatrixNumCols(hypre_ParCSRMatrixOffd(A));
}

static bool has_neighbours(hypre_ParCSRCommPkg *plan)
{
    return hypre_ParCSRCommPkgNumSends(plan) + hypre_ParCSRCommPkgNumRecvs(plan) > 0;
}

size_t lowsync_halo_components(HYPRE_ParCSRMatrix A)
{
    return (size_t)hypre_ParCSRCommPkgNumComponents(plan_of(A));
}

size_t lowsync_halo_size(HYPRE_ParCSRMatrix A)
{
    return (size_t)received(A) + (size_t)sent_count(plan_of(A));
}

void *lowsync_halo_start(HYPRE_ParCSRMatrix A, const double *x, double *halo)
{
    hypre_ParCSRCommPkg *plan = hypre_ParCSRMatrixCommPkg(A);
    if (!has_neighbours(plan)) {
        return NULL;
    }
    double *outgoing = halo + received(A);
    for (HYPRE_Int i = 0, count = sent_count(plan); i < count; i++) {
        outgoing[i] = x[hypre_ParCSRCommPkgSendMapElmt(plan, i)];
    }
    return hypre_ParCSRCommHandleCreate(1, plan, outgoing, halo);
}

void lowsync_halo_wait(void *exchange)
{
    if (exchange) {
        hypre_ParCSRCommHandleDestroy(exchange);
    }
}

void *lowsync_halo_start_return(HYPRE_ParCSRMatrix A, double *halo)
{
    hypre_ParCSRCommPkg *plan = hypre_ParCSRMatrixCommPkg(A);
    if (!has_neighbours(plan)) {
        return NULL;
    }
    return hypre_ParCSRCommHandleCreate(2, plan, halo, halo + received(A));
}

void lowsync_halo_end_return(HYPRE_ParCSRMatrix A, void *exchange, const double *halo, double *y)
{
    hypre_ParCSRCommPkg *plan = hypre_ParCSRMatrixCommPkg(A);
    const double *incoming = halo + received(A);
    lowsync_halo_wait(exchange);
    for (HYPRE_Int i = 0, count = sent_count(plan); i < count; i++) {
        y[hypre_ParCSRCommPkgSendMapElmt(plan, i)] += incoming[i];
    }
}
