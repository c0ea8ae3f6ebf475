/* The parts of a ParCSR product that involve other ranks. The messages are those of hypre's own
 * matvec, so ranks that use either can exchange them. */
#include "_hypre_parcsr_mv.h"
#include "shim.h"

bool lowsync_local_block_of(HYPRE_ParCSRMatrix A, lowsync_local_block *block)
{
#if defined(HYPRE_USING_GPU) || defined(HYPRE_USING_PERSISTENT_COMM)
    const bool is_plain_build = false;
#else
    const bool is_plain_build = true;
#endif
    hypre_CSRMatrix *diag = hypre_ParCSRMatrixDiag(A);
    if (!hypre_ParCSRMatrixCommPkg(A)) {
        hypre_MatvecCommPkgCreate(A);
    }
    hypre_ParCSRCommPkg *plan = hypre_ParCSRMatrixCommPkg(A);
    /* hypre's matvec adapts the plan to the components of each vector that it meets. */
    if (!is_plain_build || hypre_ParCSRCommPkgNumComponents(plan) != 1 ||
        !hypre_CSRMatrixI(diag) || !hypre_CSRMatrixJ(diag) || !hypre_CSRMatrixData(diag)) {
        return false;
    }
    HYPRE_Int sent = hypre_ParCSRCommPkgSendMapStart(plan, hypre_ParCSRCommPkgNumSends(plan));
    *block = (lowsync_local_block){
        .row_starts = hypre_CSRMatrixI(diag),
        .columns = hypre_CSRMatrixJ(diag),
        .values = hypre_CSRMatrixData(diag),
        .halo = (size_t)hypre_CSRMatrixNumCols(hypre_ParCSRMatrixOffd(A)) + (size_t)sent,
    };
    return true;
}

void *lowsync_halo_start(HYPRE_ParCSRMatrix A, const double *x, double *halo)
{
    hypre_ParCSRCommPkg *plan = hypre_ParCSRMatrixCommPkg(A);
    HYPRE_Int sends = hypre_ParCSRCommPkgNumSends(plan);
    if (sends + hypre_ParCSRCommPkgNumRecvs(plan) == 0) {
        return NULL;
    }
    double *outgoing = halo + hypre_CSRMatrixNumCols(hypre_ParCSRMatrixOffd(A));
    for (HYPRE_Int i = 0; i < hypre_ParCSRCommPkgSendMapStart(plan, sends); i++) {
        outgoing[i] = x[hypre_ParCSRCommPkgSendMapElmt(plan, i)];
    }
    return hypre_ParCSRCommHandleCreate(1, plan, outgoing, halo);
}

void lowsync_halo_finish(HYPRE_ParCSRMatrix A, void *exchange, const double *halo, double *y)
{
    hypre_CSRMatrix *offd = hypre_ParCSRMatrixOffd(A);
    if (exchange) {
        hypre_ParCSRCommHandleDestroy(exchange);
    }
    if (hypre_CSRMatrixNumCols(offd) == 0) {
        return;
    }
    const HYPRE_Int *starts = hypre_CSRMatrixI(offd), *columns = hypre_CSRMatrixJ(offd);
    const HYPRE_Int *filled = hypre_CSRMatrixRownnz(offd);
    HYPRE_Int count = filled ? hypre_CSRMatrixNumRownnz(offd) : hypre_CSRMatrixNumRows(offd);
    for (HYPRE_Int i = 0; i < count; i++) {
        HYPRE_Int row = filled ? filled[i] : i;
        double sum = 0;
        for (HYPRE_Int k = starts[row]; k < starts[row + 1]; k++) {
            sum += hypre_CSRMatrixData(offd)[k] * halo[columns[k]];
        }
        y[row] += sum;
    }
}
