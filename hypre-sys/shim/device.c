/* The stream, the memory and the start of a CUDA build of hypre. No other build has CUDA vectors. */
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
