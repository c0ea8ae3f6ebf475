// The part of CUDA's runtime and language that hypre uses, for a host compiler.
#pragma once

#include <cmath>
#include <type_traits>

#include <cuda.h>

#include "grid.h"

#define CUDART_VERSION CUDA_VERSION
// Blocks run one at a time. Unlike `static`, this may follow `extern`.
#define __shared__ thread_local

using cudaStream_t = CUstream;
enum cudaError_t { cudaSuccess, cudaErrorMemoryAllocation, cudaErrorNoDevice };
enum cudaMemcpyKind { cudaMemcpyHostToDevice = 1, cudaMemcpyDeviceToHost, cudaMemcpyDeviceToDevice };
enum cudaMemoryType {
    cudaMemoryTypeUnregistered,
    cudaMemoryTypeHost,
    cudaMemoryTypeDevice,
    cudaMemoryTypeManaged
};
enum cudaDeviceAttr {
    cudaDevAttrMultiProcessorCount,
    cudaDevAttrMaxSharedMemoryPerBlock,
    cudaDevAttrMaxSharedMemoryPerBlockOptin
};
enum {
    cudaErrorInvalidValue = 11,
    cudaStreamDefault = 0,
    cudaMemAttachGlobal = 1,
    cudaCpuDeviceId = -1,
    cudaFuncAttributeMaxDynamicSharedMemorySize = 8
};

struct cudaPointerAttributes {
    cudaMemoryType type;
};

struct cudaDeviceProp {
    char name[16] = "emulated";
    int major = 8, minor = 0, maxThreadsPerBlock = 1024, managedMemory = 1;
    size_t totalGlobalMem = 1 << 30;
};

extern "C" {
cudaError_t cudaGetDeviceCount(int *count);
cudaError_t cudaGetDevice(int *device);
cudaError_t cudaSetDevice(int device);
cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int device);
cudaError_t cudaDeviceGetAttribute(int *value, cudaDeviceAttr attribute, int device);
cudaError_t cudaDeviceSynchronize();
const char *cudaGetErrorString(cudaError_t error);

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *stream, unsigned flags);
cudaError_t cudaStreamSynchronize(cudaStream_t stream);

cudaError_t cudaMalloc(void **address, size_t bytes);
cudaError_t cudaMallocHost(void **address, size_t bytes);
cudaError_t cudaMallocManaged(void **address, size_t bytes, unsigned flags);
cudaError_t cudaFree(void *address);
cudaError_t cudaFreeHost(void *address);
cudaError_t cudaMemset(void *address, int byte, size_t bytes);
cudaError_t cudaMemcpy(void *to, const void *from, size_t bytes, cudaMemcpyKind kind);
cudaError_t cudaMemGetInfo(size_t *free, size_t *total);
cudaError_t cudaPointerGetAttributes(cudaPointerAttributes *attributes, const void *address);
}

template <class T> cudaError_t cudaMalloc(T **address, size_t bytes)
{
    return cudaMalloc(reinterpret_cast<void **>(address), bytes);
}

// These have nothing to do here.
inline cudaError_t cudaGetLastError() { return cudaSuccess; }
inline cudaError_t cudaDeviceReset() { return cudaSuccess; }
inline cudaError_t cudaStreamDestroy(cudaStream_t) { return cudaSuccess; }
inline cudaError_t cudaMemPrefetchAsync(const void *, size_t, int, CUstream) { return cudaSuccess; }
template <class Kernel> cudaError_t cudaFuncSetAttribute(Kernel, int, int) { return cudaSuccess; }

template <class Kernel>
cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessor(int *blocks, Kernel, int, size_t)
{
    *blocks = 2;
    return cudaSuccess;
}

// Threads take turns, so every operation is atomic.
template <class T, class U> T atomicAdd(T *address, U term)
{
    const T old = *address;
    *address += term;
    return old;
}

template <class T, class U> T atomicOr(T *address, U bits)
{
    const T old = *address;
    *address |= bits;
    return old;
}

template <class T, class U, class V> T atomicCAS(T *address, U expected, V value)
{
    const T old = *address;
    *address = old == T(expected) ? T(value) : old;
    return old;
}

inline int __popc(unsigned bits) { return __builtin_popcount(bits); }
inline int __ffs(unsigned bits) { return __builtin_ffs(bits); }
template <class T, class U> std::common_type_t<T, U> max(T a, U b) { return a < b ? b : a; }
template <class T, class U> std::common_type_t<T, U> min(T a, U b) { return b < a ? b : a; }
using std::isnan;
