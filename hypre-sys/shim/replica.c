/* Copies of matrices that hypre can use, change the halo pattern of, and destroy like its own. */
#include "private/amg.h"
#include "private/halo.h"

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

static hypre_IJAssumedPart *replicate_partition(const hypre_IJAssumedPart *partition)
{
    hypre_IJAssumedPart *copy = DUPLICATE(partition, 1, HOST);
    if (copy && copy->storage_length > 0) {
        copy->proc_list = DUPLICATE(copy->proc_list, copy->storage_length, HOST);
        copy->row_start_list = DUPLICATE(copy->row_start_list, copy->storage_length, HOST);
        copy->row_end_list = DUPLICATE(copy->row_end_list, copy->storage_length, HOST);
        copy->sort_index = DUPLICATE(copy->sort_index, copy->length, HOST);
    }
    return copy;
}

/* Without a pattern for one component it copies nothing, and hypre makes one when it needs it. */
static void replicate_halo(hypre_ParCSRMatrix *to, const hypre_ParCSRMatrix *from)
{
    const hypre_ParCSRCommPkg *plan = from->comm_pkg;
    if (!plan || plan->num_components != 1) {
        return;
    }
    HYPRE_Int sends = plan->num_sends, receives = plan->num_recvs;
    hypre_ParCSRCommPkgCreateAndFill(
        to->comm, receives, DUPLICATE(plan->recv_procs, receives, HOST),
        DUPLICATE(plan->recv_vec_starts, receives + 1, HOST), sends,
        DUPLICATE(plan->send_procs, sends, HOST), DUPLICATE(plan->send_map_starts, sends + 1, HOST),
        DUPLICATE(plan->send_map_elmts, plan->send_map_starts[sends], HOST), &to->comm_pkg);
    /* hypre counts on finding this wherever it finds a pattern. */
    if (!to->assumed_partition && from->owns_assumed_partition) {
        to->assumed_partition = replicate_partition(from->assumed_partition);
        to->owns_assumed_partition = 1;
    }
}

hypre_ParCSRMatrix *lowsync_matrix_replicate(hypre_ParCSRMatrix *A, MPI_Comm comm,
                                             lowsync_entries entries)
{
    hypre_ParCSRMatrix *copy = replicate_rows(A, comm, entries, NULL);
    copy->diagT = replicate_block(A->diagT, entries, NULL);
    copy->offdT = replicate_block(A->offdT, entries, NULL);
    replicate_halo(copy, A);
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
    if (A->owns_data && is_plan_widened(A)) {
        hypre_MatvecCommPkgDestroy(A->comm_pkg);
        A->comm_pkg = NULL;
    }
    plan_of(A);
}

HYPRE_ParCSRMatrix lowsync_halo_copy(HYPRE_ParCSRMatrix A)
{
    lowsync_matrix_narrow_halo(A);
    hypre_ParCSRMatrix *copy =
        hypre_ParCSRMatrixCreate(A->comm, A->global_num_rows, A->global_num_cols, A->row_starts,
                                 A->col_starts, A->offd->num_cols, 0, 0);
    copy->col_map_offd = DUPLICATE(A->col_map_offd, A->offd->num_cols, HOST);
    replicate_halo(copy, A);
    return copy;
}

bool lowsync_halo_fits(HYPRE_ParCSRMatrix copy, HYPRE_ParCSRMatrix A)
{
    size_t bytes = (size_t)A->offd->num_cols * sizeof *A->col_map_offd;
    return copy->comm_pkg && copy->assumed_partition &&
           copy->offd->num_cols == A->offd->num_cols &&
           (bytes == 0 || memcmp(copy->col_map_offd, A->col_map_offd, bytes) == 0);
}

void lowsync_halo_give(HYPRE_ParCSRMatrix copy, HYPRE_ParCSRMatrix A)
{
    if (!A->comm_pkg) {
        replicate_halo(A, copy);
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
