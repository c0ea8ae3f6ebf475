/* A ParCSR matrix in CUDA device memory, and its exchanges with other ranks. */
#include "device.h"
#include "private/halo.h"

bool lowsync_device_parts_of(HYPRE_ParCSRMatrix A, lowsync_device_parts *parts)
{
    lowsync_device_matrix unused;
    *parts = (lowsync_device_parts){
        .local = sparse_of(hypre_ParCSRMatrixDiag(A)),
        .remote = sparse_of(hypre_ParCSRMatrixOffd(A)),
        .local_transpose = sparse_of(hypre_ParCSRMatrixDiagT(A)),
        .remote_transpose = sparse_of(hypre_ParCSRMatrixOffdT(A)),
    };
    return sizeof(HYPRE_Int) == sizeof(int32_t) && lowsync_device_matrix_of(A, &unused) &&
           !is_plan_widened(A);
}

const HYPRE_Int *lowsync_device_sent_rows(HYPRE_ParCSRMatrix A, size_t *count)
{
    hypre_ParCSRCommPkg *plan = plan_of(A);
    *count = (size_t)sent_count(plan);
    return hypre_ParCSRCommPkgSendMapElmts(plan);
}

void lowsync_device_exchange(HYPRE_ParCSRMatrix A, bool is_reversed, bool is_on_device, double *sent,
                             double *received)
{
    HYPRE_MemoryLocation location = is_on_device ? HYPRE_MEMORY_DEVICE : HYPRE_MEMORY_HOST;
    hypre_ParCSRCommHandleDestroy(hypre_ParCSRCommHandleCreate_v2(
        is_reversed ? 2 : 1, hypre_ParCSRMatrixCommPkg(A), location, sent, location, received));
}
