// A stand-in for libcuda.so.1 that runs lowsync's kernels on the host. Work waits in its stream
// until something synchronizes that stream. tests/cuda/run lists the STANDIN_* variables.
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <tuple>
#include <utility>
#include <vector>

#include <cuda.h>

#include "device.h"
#include "grid.h"
#include "image.h"
#include "memory.h"

// Blocks run one at a time.
#define __shared__ static
#include "sweeps.cu"
#include "v_cycle.cu"

using namespace standin;
using Work = std::function<void()>;

struct CUctx_st {
    int device;
};
struct CUmod_st {
    CUcontext context;
};
struct CUstream_st {
    CUcontext context;
    std::vector<Work> queue;
};
struct CUevent_st {
    CUstream stream;
    // Set once the stream has reached the last record.
    std::shared_ptr<std::optional<std::chrono::steady_clock::time_point>> time;
};
struct CUfunc_st {
    CUcontext context;
    // Copies a launch's arguments into the work of one thread.
    Work (*bind)(void **);
};

namespace {

template <class... Arguments> Work bind_to(void (*kernel)(Arguments...), void **pointers)
{
    std::tuple<Arguments...> arguments;
    const auto take = [&]<class T>(T &argument) { argument = *static_cast<T *>(*pointers++); };
    std::apply([&](auto &...each) { (take(each), ...); }, arguments);
    return [=] { std::apply(kernel, arguments); };
}

#define ENTRY(kernel) {#kernel, [](void **pointers) { return bind_to(kernel, pointers); }}
const std::map<std::string, Work (*)(void **)> kernels = {
    ENTRY(update1), ENTRY(update2), ENTRY(dots1),  ENTRY(dots2),  ENTRY(dots3),
    ENTRY(dots4),   ENTRY(dots5),   ENTRY(fused1), ENTRY(fused2), ENTRY(total),
    ENTRY(product), ENTRY(lower),   ENTRY(dense),
};

long setting(const char *name, long fallback)
{
    const char *text = std::getenv(name);
    return text ? std::atol(text) : fallback;
}

const size_t capacity = setting("STANDIN_MEMORY", 1L << 30);
const int architecture = setting("STANDIN_ARCH", 80);
std::vector<CUctx_st> primary(setting("STANDIN_DEVICES", 2));

std::recursive_mutex mutex;
thread_local std::vector<CUcontext> current;
std::vector<CUstream> streams;
long events;
Memory memory;
standin_counts counts;

std::string failing = std::getenv("STANDIN_FAIL") ? std::getenv("STANDIN_FAIL") : "";
long calls_to_failure = failing.empty() ? 0 : setting("STANDIN_FAIL_AT", 1);

bool fails(const std::string &call)
{
    return calls_to_failure > 0 && call.rfind(failing, 0) == 0 && --calls_to_failure == 0;
}

CUresult allocate_to(void *result, size_t bytes, Place place)
{
    if (bytes == 0) {
        return CUDA_ERROR_INVALID_VALUE;
    }
    void *address = allocate(bytes, place);
    std::memcpy(result, &address, sizeof address);
    return address ? CUDA_SUCCESS : CUDA_ERROR_OUT_OF_MEMORY;
}

bool is_on_device(CUdeviceptr address, size_t bytes)
{
    const Place place = place_of(reinterpret_cast<void *>(address), bytes);
    return place == Place::Device || place == Place::Managed;
}

} // namespace

#define LOCK const std::lock_guard lock(mutex)
#define REQUIRE(condition, error)                                                                  \
    if (!(condition))                                                                              \
    return CUDA_ERROR_##error
// Begins a call that needs a context and can be made to fail.
#define ENTER(error)                                                                               \
    LOCK;                                                                                          \
    REQUIRE(!current.empty(), INVALID_CONTEXT);                                                    \
    REQUIRE(!fails(__func__), error)
#define REQUIRE_CURRENT(object) REQUIRE(object && object->context == current.back(), INVALID_HANDLE)

standin_counts standin::hypre_counts;

void *standin::allocate(size_t bytes, Place place)
{
    LOCK;
    const bool fits = place != Place::Device || bytes <= capacity - memory.used(place);
    return fits ? memory.allocate(bytes, place) : nullptr;
}

void standin::release(void *address)
{
    LOCK;
    memory.release(address);
}

Place standin::place_of(const void *address, size_t bytes)
{
    LOCK;
    return memory.place_of(address, bytes);
}

void standin::enqueue(CUstream stream, Work work)
{
    LOCK;
    stream->queue.push_back(std::move(work));
}

void standin::drain(CUstream stream)
{
    LOCK;
    if (stream->queue.empty()) {
        return;
    }
    memory.expose(true);
    for (const Work &work : std::exchange(stream->queue, {})) {
        work();
    }
    memory.expose(false);
}

standin_counts standin_count()
{
    LOCK;
    return counts;
}

standin_counts standin_count_hypre()
{
    return hypre_counts;
}

standin_usage standin_in_use()
{
    LOCK;
    const auto is_busy = [](CUstream stream) { return !stream->queue.empty(); };
    return {long(memory.allocations() + streams.size()) + events, long(memory.on_device()),
            long(memory.take_peak()), std::ranges::count_if(streams, is_busy)};
}

int standin_fail(const char *prefix, long n)
{
    LOCK;
    failing = prefix;
    return std::exchange(calls_to_failure, n) == 0;
}

// NVRTC opens the driver too, and crashes without this.
CUresult cuGetExportTable(const void **, const CUuuid *)
{
    return CUDA_ERROR_NOT_SUPPORTED;
}

CUresult cuGetErrorString(CUresult error, const char **text)
{
    *text = error == CUDA_ERROR_NO_DEVICE       ? "no CUDA-capable device is detected"
            : error == CUDA_ERROR_OUT_OF_MEMORY ? "out of memory"
            : error == CUDA_ERROR_LAUNCH_FAILED ? "unspecified launch failure"
                                                : "refused by the stand-in";
    return CUDA_SUCCESS;
}

CUresult cuDriverGetVersion(int *version)
{
    *version = setting("STANDIN_VERSION", 13000);
    return CUDA_SUCCESS;
}

CUresult cuInit(unsigned)
{
    return primary.empty() ? CUDA_ERROR_NO_DEVICE : CUDA_SUCCESS;
}

CUresult cuDeviceGetCount(int *count)
{
    *count = primary.size();
    return CUDA_SUCCESS;
}

CUresult cuDeviceGet(CUdevice *device, int ordinal)
{
    REQUIRE(size_t(ordinal) < primary.size(), INVALID_DEVICE);
    *device = ordinal;
    return CUDA_SUCCESS;
}

CUresult cuDeviceGetName(char *name, int length, CUdevice)
{
    std::snprintf(name, length, "stand-in on the host");
    return CUDA_SUCCESS;
}

CUresult cuDeviceGetAttribute(int *value, CUdevice_attribute attribute, CUdevice)
{
    const std::map<CUdevice_attribute, int> known = {
        {CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR, architecture / 10},
        {CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR, architecture % 10},
        {CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT, int(setting("STANDIN_MULTIPROCESSORS", 1))},
    };
    REQUIRE(known.count(attribute), NOT_SUPPORTED);
    *value = known.at(attribute);
    return CUDA_SUCCESS;
}

CUresult cuDevicePrimaryCtxRetain(CUcontext *context, CUdevice device)
{
    LOCK;
    REQUIRE(!fails(__func__), DEVICE_UNAVAILABLE);
    *context = &primary.at(device);
    (*context)->device = device;
    return CUDA_SUCCESS;
}

CUresult cuCtxPushCurrent(CUcontext context)
{
    current.push_back(context);
    return CUDA_SUCCESS;
}

CUresult cuCtxPopCurrent(CUcontext *context)
{
    REQUIRE(!current.empty(), INVALID_CONTEXT);
    *context = current.back();
    current.pop_back();
    return CUDA_SUCCESS;
}

CUresult cuCtxGetDevice(CUdevice *device)
{
    ENTER(UNKNOWN);
    *device = current.back()->device;
    return CUDA_SUCCESS;
}

CUresult cuCtxGetId(CUcontext context, unsigned long long *id)
{
    *id = context->device;
    return CUDA_SUCCESS;
}

CUresult cuStreamCreate(CUstream *stream, unsigned)
{
    ENTER(OUT_OF_MEMORY);
    streams.push_back(*stream = new CUstream_st{current.back(), {}});
    return CUDA_SUCCESS;
}

CUresult cuStreamGetCtx(CUstream stream, CUcontext *context)
{
    REQUIRE(stream, INVALID_HANDLE);
    *context = stream->context;
    return CUDA_SUCCESS;
}

CUresult cuStreamSynchronize(CUstream stream)
{
    LOCK;
    REQUIRE(!current.empty(), INVALID_CONTEXT);
    REQUIRE_CURRENT(stream);
    // A kernel's fault shows only here, and takes the rest of the queue with it.
    if (fails(__func__)) {
        stream->queue.clear();
        return CUDA_ERROR_LAUNCH_FAILED;
    }
    ++counts.synchronizations;
    drain(stream);
    return CUDA_SUCCESS;
}

CUresult cuStreamDestroy(CUstream stream)
{
    LOCK;
    drain(stream);
    std::erase(streams, stream);
    delete stream;
    return CUDA_SUCCESS;
}

CUresult cuEventCreate(CUevent *event, unsigned)
{
    ENTER(OUT_OF_MEMORY);
    ++events;
    *event = new CUevent_st{};
    return CUDA_SUCCESS;
}

CUresult cuEventRecord(CUevent event, CUstream stream)
{
    ENTER(UNKNOWN);
    REQUIRE_CURRENT(stream);
    *event = {stream, std::make_shared<decltype(event->time)::element_type>()};
    stream->queue.push_back([time = event->time] { *time = std::chrono::steady_clock::now(); });
    return CUDA_SUCCESS;
}

// It counts as a synchronization only if it has to wait.
CUresult cuEventSynchronize(CUevent event)
{
    ENTER(UNKNOWN);
    if (event->time && !*event->time) {
        ++counts.synchronizations;
        drain(event->stream);
    }
    return CUDA_SUCCESS;
}

CUresult cuEventElapsedTime(float *milliseconds, CUevent start, CUevent end)
{
    ENTER(UNKNOWN);
    REQUIRE(start->time && end->time, INVALID_HANDLE);
    REQUIRE(*start->time && *end->time, NOT_READY);
    *milliseconds = std::chrono::duration<float, std::milli>(**end->time - **start->time).count();
    return CUDA_SUCCESS;
}

CUresult cuEventDestroy(CUevent event)
{
    LOCK;
    --events;
    delete event;
    return CUDA_SUCCESS;
}

CUresult cuMemGetInfo(size_t *free, size_t *total)
{
    ENTER(UNKNOWN);
    *free = capacity - memory.used(Place::Device);
    *total = capacity;
    return CUDA_SUCCESS;
}

CUresult cuMemAlloc(CUdeviceptr *address, size_t bytes)
{
    ENTER(OUT_OF_MEMORY);
    return allocate_to(address, bytes, Place::Device);
}

CUresult cuMemHostAlloc(void **address, size_t bytes, unsigned)
{
    ENTER(OUT_OF_MEMORY);
    return allocate_to(address, bytes, Place::Pinned);
}

// Unlike CUDA's, a free does not wait, as a pool's would not. Work still queued then faults.
CUresult cuMemFreeHost(void *address)
{
    release(address);
    return CUDA_SUCCESS;
}

CUresult cuMemFree(CUdeviceptr address)
{
    return cuMemFreeHost(reinterpret_cast<void *>(address));
}

CUresult cuMemsetD8Async(CUdeviceptr to, unsigned char byte, size_t bytes, CUstream stream)
{
    ENTER(UNKNOWN);
    REQUIRE_CURRENT(stream);
    REQUIRE(is_on_device(to, bytes), INVALID_VALUE);
    stream->queue.push_back([=] { std::memset(reinterpret_cast<void *>(to), byte, bytes); });
    return CUDA_SUCCESS;
}

CUresult cuMemcpyHtoDAsync(CUdeviceptr to, const void *from, size_t bytes, CUstream stream)
{
    ENTER(UNKNOWN);
    REQUIRE_CURRENT(stream);
    REQUIRE(is_on_device(to, bytes), INVALID_VALUE);
    ++counts.uploads;
    counts.uploaded_bytes += bytes;
    stream->queue.push_back([=] { std::memcpy(reinterpret_cast<void *>(to), from, bytes); });
    return CUDA_SUCCESS;
}

CUresult cuMemcpyDtoHAsync(void *to, CUdeviceptr from, size_t bytes, CUstream stream)
{
    ENTER(UNKNOWN);
    REQUIRE_CURRENT(stream);
    REQUIRE(is_on_device(from, bytes), INVALID_VALUE);
    ++counts.downloads;
    counts.pageable_downloads += place_of(to, bytes) != Place::Pinned;
    counts.downloaded_bytes += bytes;
    stream->queue.push_back([=] { std::memcpy(to, reinterpret_cast<void *>(from), bytes); });
    return CUDA_SUCCESS;
}

// The image is a compiler's real output, but what runs is the host's compilation of the same source.
CUresult cuModuleLoadData(CUmodule *module, const void *image)
{
    ENTER(OUT_OF_MEMORY);
    REQUIRE(runs_on(static_cast<const char *>(image), architecture), NO_BINARY_FOR_GPU);
    ++counts.modules;
    *module = new CUmod_st{current.back()};
    return CUDA_SUCCESS;
}

CUresult cuModuleGetFunction(CUfunction *function, CUmodule module, const char *name)
{
    LOCK;
    REQUIRE(kernels.count(name), NOT_FOUND);
    *function = new CUfunc_st{module->context, kernels.at(name)};
    return CUDA_SUCCESS;
}

CUresult cuLaunchKernel(CUfunction function, unsigned grid_x, unsigned grid_y, unsigned grid_z,
                        unsigned block_x, unsigned block_y, unsigned block_z, unsigned shared,
                        CUstream stream, void **arguments, void **extra)
{
    ENTER(LAUNCH_FAILED);
    REQUIRE_CURRENT(stream);
    REQUIRE_CURRENT(function);
    REQUIRE(grid_x > 0 && grid_y > 0 && block_x > 0 && block_x % standin::LANES == 0, INVALID_VALUE);
    REQUIRE(grid_z == 1 && block_y == 1 && block_z == 1 && !shared && !extra, NOT_SUPPORTED);
    ++counts.launches;
    counts.device = stream->context->device;
    stream->queue.push_back([=, thread = function->bind(arguments)] {
        run_grid({grid_x, grid_y}, block_x, EarlyExit::Refused, thread);
    });
    return CUDA_SUCCESS;
}
