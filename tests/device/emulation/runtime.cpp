// CUDA's runtime, on the stand-in driver. A call waits for the device only where CUDA's would.
#include <chrono>
#include <cstdlib>
#include <map>
#include <thread>

#include <launch.h>

#include "device.h"

using namespace standin;

// hypre's names for a block's dynamic shared memory, of an A100's size.
constexpr int SHARED_BYTES = 163 << 10;
alignas(16) thread_local char shared_mem[SHARED_BYTES], shmem[SHARED_BYTES];

namespace {

int device_count()
{
    int count = 0;
    cuDeviceGetCount(&count);
    return count;
}

// At first the last one, where a backend that chose for itself would not be.
int &current_device()
{
    static int device = device_count() - 1;
    return device;
}

// hypre's streams all wait for the default stream, so one queue for each device stands for them.
CUstream stream()
{
    static std::map<int, CUstream> streams;
    if (device_count() == 0) {
        misuse("hypre uses a device, and there is none");
    }
    CUstream &stream = streams[current_device()];
    if (!stream) {
        CUcontext context;
        cuDevicePrimaryCtxRetain(&context, current_device());
        cuCtxPushCurrent(context);
        cuStreamCreate(&stream, CU_STREAM_DEFAULT);
    }
    return stream;
}

cudaError_t allocate_to(void **address, size_t bytes, Place place)
{
    stream();
    *address = allocate(bytes, place);
    return *address ? cudaSuccess : cudaErrorMemoryAllocation;
}

void expect(const void *address, size_t bytes, bool is_on_device, const char *call)
{
    const Place place = place_of(address, bytes);
    if (place != Place::Managed && (place == Place::Device) != is_on_device) {
        misuse("the wrong kind of memory, or too little of it, was passed to", call);
    }
}

} // namespace

void emulation::enqueue_grid(const char *name, dim3 grid, dim3 block, size_t shared_bytes,
                             std::function<void()> thread)
{
    if (!grid.x || !grid.y || !grid.z || !block.x || !block.y || !block.z) {
        return;
    }
    if (shared_bytes > SHARED_BYTES) {
        misuse("too much shared memory for", name);
    }
    ++hypre_counts.launches;
    hypre_counts.device = current_device();
    const char *delay = std::strstr(name, "Matvec") ? std::getenv("STANDIN_MATVEC_MS") : nullptr;
    enqueue(stream(), [=, delay = std::chrono::milliseconds(delay ? std::atoi(delay) : 0)] {
        run_grid(grid, block, EarlyExit::Allowed, thread);
        std::this_thread::sleep_for(delay);
    });
}

void emulation::run_algorithm(const std::function<void()> &algorithm)
{
    ++hypre_counts.thrust_calls;
    enqueue(stream(), algorithm);
    drain(stream());
}

void emulation::refuse_host_memory(const char *name, const void *address)
{
    // An address in the first page stands for an empty array.
    if (reinterpret_cast<uintptr_t>(address) >= 4096 && place_of(address, 0) == Place::Host) {
        misuse("host memory was passed to", name);
    }
}

cudaError_t cudaGetDeviceCount(int *count)
{
    *count = device_count();
    return *count > 0 ? cudaSuccess : cudaErrorNoDevice;
}

cudaError_t cudaGetDevice(int *device)
{
    *device = current_device();
    return *device >= 0 ? cudaSuccess : cudaErrorNoDevice;
}

cudaError_t cudaSetDevice(int device)
{
    if (device < 0 || device >= device_count()) {
        return cudaErrorNoDevice;
    }
    current_device() = device;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int)
{
    *properties = {};
    return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int *value, cudaDeviceAttr attribute, int)
{
    *value = attribute == cudaDevAttrMultiProcessorCount       ? 1
             : attribute == cudaDevAttrMaxSharedMemoryPerBlock ? 48 << 10
                                                               : SHARED_BYTES;
    return cudaSuccess;
}

cudaError_t cudaDeviceSynchronize()
{
    ++hypre_counts.synchronizations;
    drain(stream());
    return cudaSuccess;
}

const char *cudaGetErrorString(cudaError_t error)
{
    return error == cudaErrorMemoryAllocation ? "out of memory" : "no such device";
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *created, unsigned)
{
    *created = stream();
    return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t)
{
    return cudaDeviceSynchronize();
}

cudaError_t cudaMalloc(void **address, size_t bytes)
{
    return allocate_to(address, bytes, Place::Device);
}

cudaError_t cudaMallocHost(void **address, size_t bytes)
{
    return allocate_to(address, bytes, Place::Pinned);
}

cudaError_t cudaMallocManaged(void **address, size_t bytes, unsigned)
{
    return allocate_to(address, bytes, Place::Managed);
}

cudaError_t cudaFree(void *address)
{
    drain(stream());
    release(address);
    return cudaSuccess;
}

cudaError_t cudaFreeHost(void *address)
{
    return cudaFree(address);
}

cudaError_t cudaMemset(void *address, int byte, size_t bytes)
{
    expect(address, bytes, true, __func__);
    enqueue(stream(), [=] { std::memset(address, byte, bytes); });
    return cudaSuccess;
}

cudaError_t cudaMemcpy(void *to, const void *from, size_t bytes, cudaMemcpyKind kind)
{
    expect(to, bytes, kind != cudaMemcpyDeviceToHost, __func__);
    expect(from, bytes, kind != cudaMemcpyHostToDevice, __func__);
    enqueue(stream(), [=] { std::memmove(to, from, bytes); });
    if (kind == cudaMemcpyDeviceToDevice) {
        ++hypre_counts.copies_within_device;
        return cudaSuccess;
    }
    if (kind == cudaMemcpyHostToDevice) {
        ++hypre_counts.uploads;
        hypre_counts.uploaded_bytes += bytes;
    } else {
        ++hypre_counts.downloads;
        hypre_counts.downloaded_bytes += bytes;
        hypre_counts.pageable_downloads += place_of(to, bytes) != Place::Pinned;
    }
    drain(stream());
    return cudaSuccess;
}

cudaError_t cudaMemGetInfo(size_t *free, size_t *total)
{
    stream();
    cuMemGetInfo(free, total);
    return cudaSuccess;
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes *attributes, const void *address)
{
    const Place place = place_of(address, 0);
    attributes->type = place == Place::Device    ? cudaMemoryTypeDevice
                       : place == Place::Managed ? cudaMemoryTypeManaged
                       : place == Place::Pinned  ? cudaMemoryTypeHost
                                                 : cudaMemoryTypeUnregistered;
    return cudaSuccess;
}

// hypre calls it even in a build without cuSPARSE, which lacks it.
extern "C" int hypre_CSRMatrixILU0(void *)
{
    misuse("ILU on the device needs cuSPARSE, which is not emulated");
}
