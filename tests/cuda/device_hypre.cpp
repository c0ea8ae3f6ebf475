// Makes a host-only hypre pass for a GPU build, on the stand-in driver.
//
// The shim is compiled against a GPU configuration, and the linker sends its calls and the tests'
// here (--wrap). Vectors then live in device memory, and hypre's real operators reach them only in
// the order of hypre's stream.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "_hypre_parcsr_ls.h"
#include "standin/standin.h"

#ifdef HYPRE_USING_UNIFIED_MEMORY
constexpr bool MANAGED = true;
#else
constexpr bool MANAGED = false;
#endif

static int devices()
{
    int count = 0;
    cuDeviceGetCount(&count);
    return count;
}

// On the last device, where a backend that chose for itself would not be.
static CUstream compute_stream()
{
    static CUstream stream;
    if (!stream) {
        CUcontext context;
        cuDevicePrimaryCtxRetain(&context, devices() - 1);
        cuCtxPushCurrent(context);
        cuStreamCreate(&stream, CU_STREAM_DEFAULT);
    }
    return stream;
}

// On managed memory, or with no device, the work is host code, which waits for nothing.
template <class Work> static HYPRE_Int on_device(Work work)
{
    if (MANAGED || devices() == 0) {
        work();
    } else {
        standin_run(compute_stream(), [](void *work) { (*static_cast<Work *>(work))(); }, &work);
    }
    return HYPRE_GetError();
}

static HYPRE_Int leave_work_queued()
{
    if (const char *milliseconds = std::getenv("STANDIN_MATVEC_MS")) {
        standin_delay(compute_stream(), std::atoi(milliseconds));
    }
    return HYPRE_GetError();
}

// check-hypre holds the shim's link name for this against hypre's real objects.
CUstream hypre_DeviceDataStream(hypre_DeviceData *, HYPRE_Int)
{
    return compute_stream();
}

#define WRAP(type, name, parameters)                                                               \
    extern "C" type __real_##name parameters;                                                      \
    extern "C" type __wrap_##name parameters

#define ON_DEVICE(name, parameters, arguments)                                                     \
    WRAP(HYPRE_Int, name, parameters)                                                              \
    {                                                                                              \
        return on_device([&] { __real_##name arguments; });                                        \
    }

using Matrix = HYPRE_ParCSRMatrix;
using Vector = HYPRE_ParVector;

// Like cuSPARSE, it may read y even where b is 0, and it returns with work still queued.
WRAP(HYPRE_Int, HYPRE_ParCSRMatrixMatvec, (double a, Matrix A, Vector x, double b, Vector y))
{
    on_device([&] {
        const hypre_Vector *local = hypre_ParVectorLocalVector(y);
        const double *values = hypre_VectorData(local);
        const auto is_nan = [](double value) { return std::isnan(value); };
        if (std::any_of(values, values + hypre_VectorSize(local), is_nan)) {
            std::fputs("the output of a product was never initialized\n", stderr);
            std::abort();
        }
        __real_HYPRE_ParCSRMatrixMatvec(a, A, x, b, y);
    });
    return leave_work_queued();
}

ON_DEVICE(hypre_ParCSRMatrixMatvecOutOfPlace,
          (double a, Matrix A, Vector x, double b, Vector y, Vector z), (a, A, x, b, y, z))
ON_DEVICE(hypre_ParKrylovClearVector, (void *x), (x))
ON_DEVICE(hypre_ParVectorSetConstantValues, (Vector x, double value), (x, value))
ON_DEVICE(HYPRE_ParVectorInnerProd, (Vector x, Vector y, double *dot), (x, y, dot))
ON_DEVICE(HYPRE_ParCSRDiagScale, (HYPRE_Solver s, Matrix A, Vector b, Vector x), (s, A, b, x))
ON_DEVICE(HYPRE_BoomerAMGSetup, (HYPRE_Solver s, Matrix A, Vector b, Vector x), (s, A, b, x))
ON_DEVICE(HYPRE_BoomerAMGSolve, (HYPRE_Solver s, Matrix A, Vector b, Vector x), (s, A, b, x))

WRAP(void, hypre_Memcpy,
     (void *to, void *from, size_t bytes, HYPRE_MemoryLocation, HYPRE_MemoryLocation))
{
    on_device([&] { std::memcpy(to, from, bytes); });
}

WRAP(hypre_Handle *, hypre_handle, ())
{
    static hypre_Handle handle;
    return &handle;
}

static HYPRE_ExecutionPolicy policy = HYPRE_EXEC_DEVICE;

WRAP(HYPRE_Int, HYPRE_SetExecutionPolicy, (HYPRE_ExecutionPolicy chosen))
{
    policy = chosen;
    return HYPRE_GetError();
}

WRAP(HYPRE_ExecutionPolicy, hypre_GetExecPolicy1, (HYPRE_MemoryLocation location))
{
    return location == HYPRE_MEMORY_HOST ? HYPRE_EXEC_HOST : MANAGED ? policy : HYPRE_EXEC_DEVICE;
}

WRAP(HYPRE_Int, hypre_GetSyncCudaCompute, (HYPRE_Int *synchronous))
{
    *synchronous = MANAGED;
    return 0;
}

WRAP(void *, hypre_MAlloc, (size_t bytes, HYPRE_MemoryLocation location))
{
    if (location == HYPRE_MEMORY_HOST || bytes == 0) {
        return __real_hypre_MAlloc(bytes, location);
    }
    CUdeviceptr address;
    compute_stream();
    if (MANAGED ? cuMemAllocManaged(&address, bytes, 1) : cuMemAlloc(&address, bytes)) {
        std::abort(); // as hypre does
    }
    return reinterpret_cast<void *>(address);
}

WRAP(void, hypre_Free, (void *address, HYPRE_MemoryLocation location))
{
    if (location == HYPRE_MEMORY_HOST || !address) {
        __real_hypre_Free(address, location);
    } else {
        cuMemFree(reinterpret_cast<CUdeviceptr>(address));
    }
}

WRAP(HYPRE_Int, hypre_ParVectorMigrate, (Vector x, HYPRE_MemoryLocation location))
{
    hypre_Vector *local = hypre_ParVectorLocalVector(x);
    const size_t bytes = sizeof(double) * hypre_VectorSize(local);
    double *from = hypre_VectorData(local);
    double *to = static_cast<double *>(__wrap_hypre_MAlloc(bytes, location));
    if (bytes > 0) {
        on_device([&] { std::memcpy(to, from, bytes); });
    }
    __wrap_hypre_Free(from, hypre_VectorMemoryLocation(local));
    hypre_VectorData(local) = to;
    hypre_VectorMemoryLocation(local) = location;
    return HYPRE_GetError();
}
