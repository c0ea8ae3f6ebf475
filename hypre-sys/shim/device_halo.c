/* A ParCSR matrix in CUDA device memory, and its exchanges with other ranks. */
#include "_hypre_parcsr_mv.h"
#include "device.h"

static lowsync_device_block block_of(hypre_CSRMatrix *M)
{
    if (!M) {
        return (lowsync_device_block){0};
    }
    return (lowsync_device_block){
        .starts = hypre_CSRMatrixI(M),
        .columns = hypre_CSRMatrixJ(M),
        .values = hypre_CSRMatrixData(M),
        .height = (size_t)hypre_CSRMatrixNumRows(M),
        .width = (size_t)hypre_CSRMatrixNumCols(M),
        .entries = (size_t)hypre_CSRMatrixNumNonzeros(M),
    };
}

bool lowsync_device_parts_of(HYPRE_ParCSRMatrix A, lowsync_device_parts *parts)
{
    hypre_ParCSRCommPkg *plan = hypre_ParCSRMatrixCommPkg(A);
    lowsync_device_matrix unused;
    *parts = (lowsync_device_parts){
        .local = block_of(hypre_ParCSRMatrixDiag(A)),
        .remote = block_of(hypre_ParCSRMatrixOffd(A)),
        .local_transpose = block_of(hypre_ParCSRMatrixDiagT(A)),
        .remote_transpose = block_of(hypre_ParCSRMatrixOffdT(A)),
    };
    return sizeof(HYPRE_Int) == sizeof(int32_t) && lowsync_device_matrix_of(A, &unused) &&
           (!plan || hypre_ParCSRCommPkgNumComponents(plan) == 1);
}

const HYPRE_Int *lowsync_device_sent_rows(HYPRE_ParCSRMatrix A, size_t *count)
{
    if (!hypre_ParCSRMatrixCommPkg(A)) {
        hypre_MatvecCommPkgCreate(A);
    }
    hypre_ParCSRCommPkg *plan = hypre_ParCSRMatrixCommPkg(A);
    *count = (size_t)hypre_ParCSRCommPkgSendMapStart(plan, hypre_ParCSRCommPkgNumSends(plan));
    return hypre_ParCSRCommPkgSendMapElmts(plan);
}

void lowsync_device_exchange(HYPRE_ParCSRMatrix A, bool is_reversed, bool is_on_device, double *sent,
                             double *received)
{
    HYPRE_MemoryLocation location = is_on_device ? HYPRE_MEMORY_DEVICE : HYPRE_MEMORY_HOST;
    hypre_ParCSRCommHandleDestroy(hypre_ParCSRCommHandleCreate_v2(
        is_reversed ? 2 : 1, hypre_ParCSRMatrixCommPkg(A), location, sent, location, received));
}
