// Runs CUDA kernels on the host. A block's threads are fibers that yield at barriers and shuffles.
#pragma once

#include <functional>

struct Index {
    unsigned x, y;
};
extern Index threadIdx, blockIdx, gridDim;

void __syncthreads();
double __shfl_down_sync(unsigned mask, double value, int distance);

#define __global__
#define __device__
#define __launch_bounds__(...)
// Blocks run one at a time.
#define __shared__ static

// Calls `thread` once for each thread of the grid.
void run_grid(Index grid, unsigned threads, const std::function<void()> &thread);

// Ends the process on something that a GPU would fault on or leave undefined.
[[noreturn]] void misuse(const char *what);
