/* What the shim's files on a matrix's arrays and exchanges share. */
#ifndef LOWSYNC_PRIVATE_HALO_H
#define LOWSYNC_PRIVATE_HALO_H

#include "../cycle.h"
#include "_hypre_parcsr_mv.h"

/* All zeros for a matrix that is not there. */
static inline lowsync_sparse sparse_of(hypre_CSRMatrix *M)
{
    if (!M) {
        return (lowsync_sparse){0};
    }
    return (lowsync_sparse){
        .row_starts = hypre_CSRMatrixI(M),
        .columns = hypre_CSRMatrixJ(M),
        .values = hypre_CSRMatrixData(M),
        .height = (size_t)hypre_CSRMatrixNumRows(M),
        .width = (size_t)hypre_CSRMatrixNumCols(M),
        .entries = (size_t)hypre_CSRMatrixNumNonzeros(M),
    };
}

/* Makes A's plan of exchanges if it has none, which is collective. */
static inline hypre_ParCSRCommPkg *plan_of(HYPRE_ParCSRMatrix A)
{
    if (!hypre_ParCSRMatrixCommPkg(A)) {
        hypre_MatvecCommPkgCreate(A);
    }
    return hypre_ParCSRMatrixCommPkg(A);
}

/* hypre's matvec adapts the plan to the components of each vector that it meets. */
static inline bool is_plan_widened(HYPRE_ParCSRMatrix A)
{
    hypre_ParCSRCommPkg *plan = hypre_ParCSRMatrixCommPkg(A);
    return plan && hypre_ParCSRCommPkgNumComponents(plan) != 1;
}

static inline HYPRE_Int sent_count(hypre_ParCSRCommPkg *plan)
{
    return hypre_ParCSRCommPkgSendMapStart(plan, hypre_ParCSRCommPkgNumSends(plan));
}

#endif
