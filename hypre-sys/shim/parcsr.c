/* ParCSR matrices and vectors. */
#include "_hypre_parcsr_ls.h"
#include "shim.h"

#if defined(HYPRE_USING_CUDA)
#define DEVICE_MEMORY LOWSYNC_MEMORY_CUDA
#elif defined(HYPRE_USING_HIP)
#define DEVICE_MEMORY LOWSYNC_MEMORY_HIP
#elif defined(HYPRE_USING_SYCL)
#define DEVICE_MEMORY LOWSYNC_MEMORY_SYCL
#else
#define DEVICE_MEMORY LOWSYNC_MEMORY_OTHER_DEVICE
#endif

/* The label alone misleads: a host-only hypre also calls its vectors HYPRE_MEMORY_DEVICE. */
static lowsync_memory memory_of(HYPRE_MemoryLocation label)
{
    hypre_MemoryLocation actual = hypre_GetActualMemLocation(label);
    bool on_device = actual == hypre_MEMORY_DEVICE;
#ifdef HYPRE_USING_GPU
    on_device |= actual == hypre_MEMORY_UNIFIED && hypre_GetExecPolicy1(label) == HYPRE_EXEC_DEVICE;
#endif
    return on_device ? DEVICE_MEMORY : LOWSYNC_MEMORY_HOST;
}

lowsync_matrix_info lowsync_matrix_describe(HYPRE_ParCSRMatrix A)
{
    return (lowsync_matrix_info){
        .comm = hypre_ParCSRMatrixComm(A),
        .rows = hypre_ParCSRMatrixGlobalNumRows(A),
        .columns = hypre_ParCSRMatrixGlobalNumCols(A),
        .local_rows = hypre_CSRMatrixNumRows(hypre_ParCSRMatrixDiag(A)),
        .local_columns = hypre_CSRMatrixNumCols(hypre_ParCSRMatrixDiag(A)),
    };
}

lowsync_vector_info lowsync_vector_describe(HYPRE_ParVector v)
{
    hypre_Vector *local = hypre_ParVectorLocalVector(v);
    return (lowsync_vector_info){
        .comm = hypre_ParVectorComm(v),
        .data = hypre_VectorData(local),
        .rows = hypre_ParVectorGlobalSize(v),
        .local_rows = hypre_VectorSize(local),
        .components = hypre_VectorNumVectors(local),
        .interleaved =
            hypre_VectorNumVectors(local) > 1 && hypre_VectorMultiVecStorageMethod(local),
        .memory = memory_of(hypre_VectorMemoryLocation(local)),
    };
}

HYPRE_ParVector lowsync_view_create(void)
{
    hypre_ParVector *view = hypre_CTAlloc(hypre_ParVector, 1, HYPRE_MEMORY_HOST);
    hypre_ParVectorLocalVector(view) = hypre_SeqVectorCreate(0);
    hypre_ParVectorOwnsData(view) = 1; /* of the local header, not of the values */
    hypre_VectorOwnsData(hypre_ParVectorLocalVector(view)) = 0;
    return view;
}

void lowsync_view_point(HYPRE_ParVector view, HYPRE_ParVector like, double *data)
{
    hypre_Vector *local = hypre_ParVectorLocalVector(view);
    hypre_IJAssumedPart *partition = hypre_ParVectorAssumedPartition(view);

    /* Whole structs are copied, so that the fields of any release come along. */
    *local = *hypre_ParVectorLocalVector(like);
    hypre_VectorData(local) = data;
    hypre_VectorOwnsData(local) = 0;
    /* Beside managed vectors that hypre works on from the host, ours are plain host memory, which
     * it must not copy as if from device to device. */
    HYPRE_MemoryLocation label = hypre_VectorMemoryLocation(local);
    if (hypre_GetActualMemLocation(label) == hypre_MEMORY_UNIFIED &&
        memory_of(label) == LOWSYNC_MEMORY_HOST) {
        hypre_VectorMemoryLocation(local) = HYPRE_MEMORY_HOST;
    }
#ifdef hypre_VectorOwnsTags
    hypre_VectorOwnsTags(local) = 0;
#endif
    *view = *like;
    hypre_ParVectorLocalVector(view) = local;
    hypre_ParVectorAssumedPartition(view) = partition;
    hypre_ParVectorActualLocalSize(view) = hypre_VectorSize(local);
    hypre_ParVectorOwnsData(view) = 1;
    lowsync_vector_touch(view);
}

void lowsync_vector_touch(HYPRE_ParVector v)
{
#ifdef hypre_ParVectorAllZeros
    hypre_ParVectorAllZeros(v) = 0;
#else
    (void)v;
#endif
}

void lowsync_vector_clear(HYPRE_ParVector v)
{
    hypre_ParKrylovClearVector(v);
}

void lowsync_residual(HYPRE_ParCSRMatrix A, HYPRE_ParVector b, HYPRE_ParVector x,
                      HYPRE_ParVector r)
{
    hypre_ParCSRMatrixMatvecOutOfPlace(-1.0, A, x, 1.0, b, r);
}
