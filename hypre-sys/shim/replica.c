/* Copies of matrices that hypre can use, change the halo pattern of, and destroy like its own. */
#include "private/amg.h"

/* On the host, hypre's count is at times only an upper bound. */
static HYPRE_Int entries_of(const hypre_CSRMatrix *M)
{
    bool is_readable = hypre_GetActualMemLocation(M->memory_location) == hypre_MEMORY_HOST;
    return is_readable && M->i ? M->i[M->num_rows] : M->num_nonzeros;
}

static hypre_CSRMatrix *replicate_block(hypre_CSRMatrix *M, lowsync_entries entries,
                                        hypre_CSRMatrix *spare)
{
    if (!M) {
        return NULL;
    }
    HYPRE_MemoryLocation location = M->memory_location;
    HYPRE_Int count = entries_of(M);
    hypre_CSRMatrix *copy = hypre_CSRMatrixCreate(M->num_rows, M->num_cols, count);
    copy->memory_location = location;
    copy->i = DUPLICATE(M->i, M->num_rows + 1, location);
    copy->num_rownnz = M->num_rownnz;
    copy->rownnz = DUPLICATE(M->rownnz, M->num_rownnz, location);
    if (entries != LOWSYNC_ENTRIES_COPIED) {
        copy->j = M->j;
        copy->data = M->data;
        copy->owns_data = entries == LOWSYNC_ENTRIES_TAKEN && M->owns_data;
        M->owns_data &= !copy->owns_data;
    } else if (spare && spare->num_nonzeros == count && spare->memory_location == location) {
        hypre_TMemcpy(spare->j, M->j, HYPRE_Int, count, location, location);
        hypre_TMemcpy(spare->data, M->data, HYPRE_Real, count, location, location);
        copy->j = spare->j;
        copy->data = spare->data;
        spare->owns_data = 0;
    } else {
        copy->j = DUPLICATE(M->j, count, location);
        copy->data = DUPLICATE(M->data, count, location);
    }
    return copy;
}

static hypre_ParCSRMatrix *replicate_rows(hypre_ParCSRMatrix *A, MPI_Comm comm,
                                          lowsync_entries entries, hypre_ParCSRMatrix *spare)
{
    hypre_ParCSRMatrix *copy = hypre_ParCSRMatrixCreate(
        comm, A->global_num_rows, A->global_num_cols, A->row_starts, A->col_starts, 0, 0, 0);
    hypre_CSRMatrixDestroy(copy->diag);
    hypre_CSRMatrixDestroy(copy->offd);
    copy->diag = replicate_block(A->diag, entries, spare ? spare->diag : NULL);
    copy->offd = replicate_block(A->offd, entries, spare ? spare->offd : NULL);
    copy->col_map_offd = DUPLICATE(A->col_map_offd, A->offd->num_cols, HOST);
    copy->num_nonzeros = A->num_nonzeros;
    copy->d_num_nonzeros = A->d_num_nonzeros;
    return copy;
}

static hypre_ParCSRCommPkg *replicate_halo(const hypre_ParCSRCommPkg *plan, MPI_Comm comm)
{
    /* hypre makes one when it needs it. */
    if (!plan || plan->num_components != 1) {
        return NULL;
    }
    HYPRE_Int sends = plan->num_sends, receives = plan->num_recvs;
    hypre_ParCSRCommPkg *copy = NULL;
    hypre_ParCSRCommPkgCreateAndFill(
        comm, receives, DUPLICATE(plan->recv_procs, receives, HOST),
        DUPLICATE(plan->recv_vec_starts, receives + 1, HOST), sends,
        DUPLICATE(plan->send_procs, sends, HOST), DUPLICATE(plan->send_map_starts, sends + 1, HOST),
        DUPLICATE(plan->send_map_elmts, plan->send_map_starts[sends], HOST), &copy);
    return copy;
}

hypre_ParCSRMatrix *lowsync_matrix_replicate(hypre_ParCSRMatrix *A, MPI_Comm comm,
                                             lowsync_entries entries)
{
    hypre_ParCSRMatrix *copy = replicate_rows(A, comm, entries, NULL);
    copy->diagT = replicate_block(A->diagT, entries, NULL);
    copy->offdT = replicate_block(A->offdT, entries, NULL);
    copy->comm_pkg = replicate_halo(A->comm_pkg, comm);
    return copy;
}

HYPRE_ParCSRMatrix lowsync_matrix_copy(HYPRE_ParCSRMatrix A, HYPRE_ParCSRMatrix spare)
{
    hypre_ParCSRMatrix *copy = replicate_rows(A, A->comm, LOWSYNC_ENTRIES_COPIED, spare);
    hypre_ParCSRMatrixDestroy(spare);
    return copy;
}

/* A product with several components widens the pattern in place, and a Galerkin product would
 * overrun it. */
void lowsync_matrix_narrow_halo(HYPRE_ParCSRMatrix A)
{
    if (A->owns_data && A->comm_pkg && A->comm_pkg->num_components != 1) {
        hypre_MatvecCommPkgDestroy(A->comm_pkg);
        A->comm_pkg = NULL;
    }
    if (!A->comm_pkg) {
        hypre_MatvecCommPkgCreate(A);
    }
}

const HYPRE_BigInt *lowsync_matrix_ghosts(HYPRE_ParCSRMatrix A)
{
    return A->col_map_offd;
}

void lowsync_matrix_set_entries(HYPRE_ParCSRMatrix A, double count)
{
    A->num_nonzeros = (HYPRE_BigInt)(int64_t)count;
    A->d_num_nonzeros = count;
}

HYPRE_ParVector lowsync_vector_like(HYPRE_ParVector like)
{
    return hypre_ParKrylovCreateVector(like);
}
