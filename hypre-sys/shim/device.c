/* The stream and the allocator of a CUDA build of hypre. No other build has CUDA vectors. */
#include "_hypre_utilities.h"
#include "shim.h"

#ifdef HYPRE_USING_CUDA
/* hypre_HandleComputeStream calls this C++ function. Its link name spares the shim a C++ compiler
 * and CUDA's headers. */
void *hypre_DeviceDataComputeStream(hypre_DeviceData *data) __asm__(
    "_Z29hypre_DeviceDataComputeStreamP16hypre_DeviceData");
#endif

lowsync_device_info lowsync_device_describe(void)
{
    lowsync_device_info info = {0};
#ifdef HYPRE_USING_CUDA
    HYPRE_Int synchronous;
    hypre_GetSyncCudaCompute(&synchronous);
    info.stream = hypre_HandleComputeStream(hypre_handle());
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
