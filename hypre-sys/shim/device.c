/* The stream, the memory, the matrices and the start of a GPU build of hypre. */
#include "_hypre_parcsr_mv.h"
#include "device.h"

#ifdef HYPRE_USING_CUDA
/* hypre_HandleComputeStream ends in this C++ function, the only one on its way that every release
 * exports. Its link name spares the shim a C++ compiler and CUDA's headers. */
#ifdef HYPRE_BIGINT
#define MANGLED_INT "x"
#else
#define MANGLED_INT "i"
#endif
void *hypre_DeviceDataStream(hypre_DeviceData *data, HYPRE_Int number) __asm__(
    "_Z22hypre_DeviceDataStreamP16hypre_DeviceData" MANGLED_INT);
#endif

lowsync_device_info lowsync_device_describe(void)
{
    lowsync_device_info info = {0};
#ifdef HYPRE_USING_CUDA
    HYPRE_Int synchronous;
    hypre_GetSyncCudaCompute(&synchronous);
    info.stream = hypre_DeviceDataStream(hypre_HandleDeviceData(hypre_handle()), 0);
    info.managed = hypre_GetActualMemLocation(HYPRE_MEMORY_DEVICE) == hypre_MEMORY_UNIFIED;
    info.synchronous = info.managed && synchronous;
    info.pooled = hypre_HandleUserDeviceMalloc(hypre_handle()) != NULL;
#if defined(HYPRE_USING_UMPIRE_DEVICE) || defined(HYPRE_USING_DEVICE_POOL) ||                      \
    defined(HYPRE_USING_DEVICE_MALLOC_ASYNC)
    info.pooled = true;
#endif
#endif
    return info;
}

void *lowsync_device_allocate(size_t bytes)
{
    return hypre_MAlloc(bytes, HYPRE_MEMORY_DEVICE);
}

void lowsync_device_free(void *memory)
{
    hypre_Free(memory, HYPRE_MEMORY_DEVICE);
}

void lowsync_device_copy(double *device, double *host, size_t count, bool to_device)
{
    if (to_device) {
        hypre_TMemcpy(device, host, double, count, HYPRE_MEMORY_DEVICE, HYPRE_MEMORY_HOST);
    } else {
        hypre_TMemcpy(host, device, double, count, HYPRE_MEMORY_HOST, HYPRE_MEMORY_DEVICE);
    }
}

#ifdef HYPRE_USING_GPU

#if HYPRE_RELEASE_NUMBER < 30200
#define hypre_GetRowNnzDevice hypreDevice_GetRowNnz
#define hypre_CopyParCSRRowsDevice hypreDevice_CopyParCSRRows
#endif

bool lowsync_device_matrix_of(HYPRE_ParCSRMatrix A, lowsync_device_matrix *matrix)
{
    hypre_CSRMatrix *local = hypre_ParCSRMatrixDiag(A), *remote = hypre_ParCSRMatrixOffd(A);
    *matrix = (lowsync_device_matrix){
        .rows = (size_t)hypre_CSRMatrixNumRows(local),
        .entries =
            (size_t)hypre_CSRMatrixNumNonzeros(local) + (size_t)hypre_CSRMatrixNumNonzeros(remote),
        .ghosts = hypre_ParCSRMatrixColMapOffd(A),
        .ghost_count = (size_t)hypre_CSRMatrixNumCols(remote),
    };
    const bool has_rows = hypre_CSRMatrixI(local) && hypre_CSRMatrixI(remote);
    return hypre_GetExecPolicy1(hypre_CSRMatrixMemoryLocation(local)) == HYPRE_EXEC_DEVICE &&
           (has_rows || matrix->rows == 0);
}

static HYPRE_Int *upload(const HYPRE_Int *values, size_t count)
{
    HYPRE_Int *copy = hypre_TAlloc(HYPRE_Int, count, HYPRE_MEMORY_DEVICE);
    hypre_TMemcpy(copy, values, HYPRE_Int, count, HYPRE_MEMORY_DEVICE, HYPRE_MEMORY_HOST);
    return copy;
}

static void download_and_free(void *host, void *device, size_t bytes)
{
    hypre_TMemcpy(host, device, char, bytes, HYPRE_MEMORY_HOST, HYPRE_MEMORY_DEVICE);
    hypre_TFree(device, HYPRE_MEMORY_DEVICE);
}

void lowsync_device_row_lengths(HYPRE_ParCSRMatrix A, const HYPRE_Int *rows, size_t count,
                                HYPRE_Int *lengths)
{
    HYPRE_Int *d_rows = upload(rows, count);
    HYPRE_Int *d_lengths = hypre_TAlloc(HYPRE_Int, count, HYPRE_MEMORY_DEVICE);
    hypre_GetRowNnzDevice((HYPRE_Int)count, d_rows, hypre_CSRMatrixI(hypre_ParCSRMatrixDiag(A)),
                          hypre_CSRMatrixI(hypre_ParCSRMatrixOffd(A)), d_lengths);
    download_and_free(lengths, d_lengths, count * sizeof *lengths);
    hypre_TFree(d_rows, HYPRE_MEMORY_DEVICE);
}

void lowsync_device_row_entries(HYPRE_ParCSRMatrix A, const HYPRE_Int *rows, size_t count,
                                const HYPRE_Int *starts, HYPRE_BigInt *columns, double *values)
{
    enum { WITH_VALUES = 2 };
    hypre_CSRMatrix *local = hypre_ParCSRMatrixDiag(A), *remote = hypre_ParCSRMatrixOffd(A);
    const size_t entries = (size_t)starts[count];
    HYPRE_Int *d_rows = upload(rows, count), *d_starts = upload(starts, count);
    HYPRE_BigInt *d_columns = hypre_TAlloc(HYPRE_BigInt, entries, HYPRE_MEMORY_DEVICE);
    double *d_values = hypre_TAlloc(double, entries, HYPRE_MEMORY_DEVICE);
    hypre_CopyParCSRRowsDevice((HYPRE_Int)count, d_rows, WITH_VALUES,
                               hypre_CSRMatrixNumCols(remote) > 0, 0, NULL, hypre_CSRMatrixI(local),
                               hypre_CSRMatrixJ(local), hypre_CSRMatrixData(local),
                               hypre_CSRMatrixI(remote), hypre_CSRMatrixJ(remote),
                               hypre_CSRMatrixData(remote), d_starts, d_columns, d_values);
    download_and_free(columns, d_columns, entries * sizeof *columns);
    download_and_free(values, d_values, entries * sizeof *values);
    hypre_TFree(d_rows, HYPRE_MEMORY_DEVICE);
    hypre_TFree(d_starts, HYPRE_MEMORY_DEVICE);
}

#else

bool lowsync_device_matrix_of(HYPRE_ParCSRMatrix A, lowsync_device_matrix *matrix)
{
    (void)A, (void)matrix;
    return false;
}

void lowsync_device_row_lengths(HYPRE_ParCSRMatrix A, const HYPRE_Int *rows, size_t count,
                                HYPRE_Int *lengths)
{
    (void)A, (void)rows, (void)count, (void)lengths;
    abort(); /* No matrix is on a device. */
}

void lowsync_device_row_entries(HYPRE_ParCSRMatrix A, const HYPRE_Int *rows, size_t count,
                                const HYPRE_Int *starts, HYPRE_BigInt *columns, double *values)
{
    (void)A, (void)rows, (void)count, (void)starts, (void)columns, (void)values;
    abort();
}

#endif

bool lowsync_device_is_cuda(void)
{
#ifdef HYPRE_USING_CUDA
    return true;
#else
    return false;
#endif
}

void lowsync_device_bind(void)
{
#ifdef HYPRE_USING_CUDA
    MPI_Comm world = lowsync_comm_world();
    hypre_bind_device(lowsync_comm_rank(world), lowsync_comm_size(world), world);
#endif
}

void lowsync_device_start(void)
{
#if defined(HYPRE_USING_CUDA) && HYPRE_RELEASE_NUMBER >= 23100
    HYPRE_DeviceInitialize();
#endif
    lowsync_device_select(true);
}

void lowsync_device_select(bool on_device)
{
    HYPRE_SetMemoryLocation(on_device ? HYPRE_MEMORY_DEVICE : HYPRE_MEMORY_HOST);
    HYPRE_SetExecutionPolicy(on_device ? HYPRE_EXEC_DEVICE : HYPRE_EXEC_HOST);
}

void lowsync_device_migrate(HYPRE_ParCSRMatrix A)
{
    hypre_ParCSRMatrixMigrate(A, HYPRE_MEMORY_DEVICE);
}
