// Runs each kernel for ThreadSanitizer, with a system thread for every CUDA thread and all blocks at
// once. Only barriers order the threads, as on a GPU.
#include <pthread.h>

#include <thread>
#include <vector>

struct Index {
    unsigned x, y;
};
static thread_local Index threadIdx, blockIdx, gridDim;
static thread_local pthread_barrier_t *barrier;

static void __syncthreads()
{
    pthread_barrier_wait(barrier);
}

// A shuffle touches no memory and orders none, and no branch or address depends on a value.
static double __shfl_down_sync(unsigned, double value, int)
{
    return value;
}

// Each block gets a copy of the kernels, and so its own shared memory. The braces end `extern "C"`.
#define __global__ {}
#define __device__
#define __launch_bounds__(...)
#define __shared__ static
namespace first {
#include "kernels.cu"
}
namespace second {
#include "kernels.cu"
}

template <class First, class Second> static void launch(Index grid, First first, Second second)
{
    pthread_barrier_t barriers[2];
    std::vector<std::thread> threads;
    for (unsigned block = 0; block < 2; ++block) {
        pthread_barrier_init(&barriers[block], nullptr, first::THREADS);
        for (unsigned thread = 0; thread < first::THREADS; ++thread) {
            threads.emplace_back([=, &barriers] {
                threadIdx = {thread, 0};
                blockIdx = {block % grid.x, block / grid.x};
                gridDim = grid;
                barrier = &barriers[block];
                block == 0 ? first() : second();
            });
        }
    }
    for (std::thread &thread : threads) {
        thread.join();
    }
    for (pthread_barrier_t &each : barriers) {
        pthread_barrier_destroy(&each);
    }
}

// Two blocks, side by side in x or in y.
#define LAUNCH(x, y, kernel, ...)                                                                  \
    launch({x, y}, [&] { first::kernel(__VA_ARGS__); }, [&] { second::kernel(__VA_ARGS__); })

int main()
{
    // Each block takes several turns, and the last one is short.
    constexpr long long ROWS = 1100, COLUMNS = 128;
    std::vector<double> basis(ROWS * COLUMNS, 1.0), shares(2 * 5 * COLUMNS), d(5 * COLUMNS);
#define SWEEP(count) {basis.data(), &basis[count * ROWS], shares.data(), ROWS, ROWS, count}
#define ONES {{1, 1, 1, 1, 1, 1}}

    LAUNCH(2, 1, update1, SWEEP(5), ONES);
    LAUNCH(2, 1, update2, SWEEP(11), ONES);
    // Teams of one warp, of two, and of all eight.
    for (const long long count : {2, 20, 90}) {
        LAUNCH(2, 1, fused1, SWEEP(count), ONES);
        LAUNCH(2, 1, fused2, SWEEP(count), ONES);
        LAUNCH(2, 1, dots1, SWEEP(count));
        LAUNCH(2, 1, dots2, SWEEP(count));
    }
    LAUNCH(2, 1, dots3, SWEEP(2));
    LAUNCH(2, 1, dots4, SWEEP(7));
    LAUNCH(2, 1, dots5, SWEEP(40));
    // Two panels.
    LAUNCH(1, 2, dots2, SWEEP(100));
    LAUNCH(1, 2, dots5, SWEEP(45));
    LAUNCH(2, 1, total, d.data(), shares.data(), 13, 40);

    // Rows of two entries, with two threads each. The second block packs rows of the first.
    constexpr int COUNT = 200, SENT = 50;
    std::vector<int> starts, columns, sent_rows;
    for (int i = 0; i <= COUNT; ++i) {
        starts.push_back(2 * i), sent_rows.push_back(i);
        columns.insert(columns.end(), {i, i / 2});
    }
    double *const in = basis.data(), *const out = d.data();
#define BLOCK {starts.data(), columns.data(), in}
#define OPERANDS {BLOCK, BLOCK, in, in, in, in, in, out, out + COUNT, sent_rows.data(), 1, COUNT, SENT, 2, 1}
    LAUNCH(2, 1, product, OPERANDS);
    LAUNCH(2, 1, lower, OPERANDS);
    LAUNCH(2, 1, dense, out, in, in, 13);
}
