// A fortified longjmp refuses to change stacks.
#undef _FORTIFY_SOURCE

#include "grid.h"

#include <csetjmp>
#include <cstdio>
#include <cstdlib>
#include <ucontext.h>

Index threadIdx, blockIdx, gridDim;

void misuse(const char *what)
{
    std::fprintf(stderr, "stand-in CUDA driver: %s\n", what);
    std::abort();
}

namespace {

constexpr unsigned LANES = 32, MOST_THREADS = 1024;

enum class Stop { Unborn, Barrier, Shuffle, End };

// Fibers outlive launches, and switch by longjmp: swapcontext makes a system call each time.
struct Fiber {
    std::jmp_buf resume;
    Stop stop;
    // Two in turn, since a lane offers its next value before the others have read the last.
    double offered[2];
    unsigned turn;
    char stack[16384];
} fibers[MOST_THREADS];

std::jmp_buf scheduler;
const std::function<void()> *body;

void yield(Stop stop)
{
    Fiber &self = fibers[threadIdx.x];
    self.stop = stop;
    if (!_setjmp(self.resume)) {
        _longjmp(scheduler, 1);
    }
}

void live()
{
    for (;;) {
        fibers[threadIdx.x].turn = 0;
        (*body)();
        yield(Stop::End);
    }
}

Stop advance_thread(unsigned thread)
{
    threadIdx.x = thread;
    if (_setjmp(scheduler)) {
        return fibers[threadIdx.x].stop;
    }
    Fiber &fiber = fibers[threadIdx.x];
    if (fiber.stop != Stop::Unborn) {
        _longjmp(fiber.resume, 1);
    }
    ucontext_t birth;
    getcontext(&birth);
    birth.uc_stack = {fiber.stack, 0, sizeof fiber.stack};
    makecontext(&birth, live, 0);
    setcontext(&birth);
    misuse("cannot start a fiber");
}

// A warp runs as far ahead as it may, which exposes a missing barrier.
Stop advance_warp(unsigned warp)
{
    for (;;) {
        const Stop stop = advance_thread(warp * LANES);
        for (unsigned lane = 1; lane < LANES; ++lane) {
            if (advance_thread(warp * LANES + lane) != stop) {
                misuse("the lanes of a warp diverge at a shuffle or barrier");
            }
        }
        if (stop != Stop::Shuffle) {
            return stop;
        }
    }
}

void run_block(unsigned warps, bool backwards)
{
    for (unsigned waiting = warps; waiting > 0;) {
        waiting = 0;
        for (unsigned i = 0; i < warps; ++i) {
            waiting += advance_warp(backwards ? warps - 1 - i : i) == Stop::Barrier;
        }
        if (waiting % warps != 0) {
            misuse("some warps of a block skip a barrier");
        }
    }
}

} // namespace

void __syncthreads()
{
    yield(Stop::Barrier);
}

double __shfl_down_sync(unsigned mask, double value, int distance)
{
    if (mask != ~0u) {
        misuse("only whole warps can shuffle here");
    }
    const unsigned thread = threadIdx.x, turn = fibers[thread].turn ^= 1;
    fibers[thread].offered[turn] = value;
    yield(Stop::Shuffle);
    return thread % LANES + distance < LANES ? fibers[thread + distance].offered[turn] : value;
}

void run_grid(Index grid, unsigned threads, const std::function<void()> &thread)
{
    if (threads % LANES != 0 || threads > MOST_THREADS) {
        misuse("a block must be 1 to 32 whole warps");
    }
    gridDim = grid;
    body = &thread;
    for (blockIdx.y = 0; blockIdx.y < grid.y; ++blockIdx.y) {
        for (blockIdx.x = 0; blockIdx.x < grid.x; ++blockIdx.x) {
            run_block(threads / LANES, blockIdx.x % 2);
        }
    }
}
