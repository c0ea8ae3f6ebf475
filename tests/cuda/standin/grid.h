// Runs CUDA kernels on the host. A block's threads are fibers that yield at barriers and shuffles.
#pragma once

#include <cstdint>
#include <cstring>
#include <functional>

#define __host__
#define __device__
#define __global__
#define __forceinline__ inline
#define __launch_bounds__(...)

struct dim3 {
    unsigned x, y, z;
    dim3(unsigned x = 1, unsigned y = 1, unsigned z = 1) : x(x), y(y), z(z) {}
};
extern dim3 threadIdx, blockIdx, blockDim, gridDim;

void __syncthreads();

namespace standin {

constexpr unsigned LANES = 32;

// CUDA lets a thread end while others go on to a shuffle or a barrier. lowsync's kernels never do.
enum class EarlyExit { Allowed, Refused };

// Calls `thread` once for each thread of the grid.
void run_grid(dim3 grid, dim3 block, EarlyExit exits, const std::function<void()> &thread);

// Ends the process on something that a GPU would fault on or leave undefined.
[[noreturn]] void misuse(const char *what, const char *where = "");

// The running thread's place in its warp.
extern unsigned lane;

struct Offers {
    // All bits are set for a lane that has ended, which as a number is NaN.
    uint64_t values[LANES];
    // One bit for each lane whose value is not 0.
    unsigned nonzero;
};

// Waits for the warp's other lanes, and returns what each offered.
const Offers &exchange(uint64_t value);

template <class T> T shuffle(T value, unsigned from)
{
    uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof value);
    std::memcpy(&value, &exchange(bits).values[from], sizeof value);
    return value;
}

} // namespace standin

template <class T> T __shfl_sync(unsigned, T value, int source, int width = standin::LANES)
{
    return standin::shuffle(value, (standin::lane & -width) | (source & (width - 1)));
}

template <class T> T __shfl_up_sync(unsigned, T value, unsigned by, unsigned width = standin::LANES)
{
    const unsigned lane = standin::lane;
    return standin::shuffle(value, lane % width >= by ? lane - by : lane);
}

template <class T>
T __shfl_down_sync(unsigned, T value, unsigned by, unsigned width = standin::LANES)
{
    const unsigned lane = standin::lane;
    return standin::shuffle(value, lane % width + by < width ? lane + by : lane);
}

template <class T> T __shfl_xor_sync(unsigned, T value, int bits, unsigned width = standin::LANES)
{
    const unsigned lane = standin::lane, other = lane ^ bits;
    return standin::shuffle(value, other / width <= lane / width ? other : lane);
}

inline unsigned __ballot_sync(unsigned mask, int condition)
{
    return standin::exchange(condition != 0).nonzero & mask;
}

inline int __any_sync(unsigned mask, int condition)
{
    return __ballot_sync(mask, condition) != 0;
}

inline void __syncwarp(unsigned = ~0u)
{
    standin::exchange(0);
}
