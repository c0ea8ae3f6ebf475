#include "grid.h"

#include <algorithm>
#include <bit>
#include <cstdio>
#include <cstdlib>

#include "fiber.h"

dim3 threadIdx, blockIdx, blockDim, gridDim;

namespace standin {

unsigned lane;

void misuse(const char *what, const char *where)
{
    std::fprintf(stderr, "stand-in CUDA driver: %s %s\n", what, where);
    std::abort();
}

namespace {

constexpr unsigned MOST_WARPS = 32;

// Each set of lanes has a bit for each.
struct Warp {
    unsigned alive;
    dim3 indices[LANES];
    // They outlive launches.
    Fiber fibers[LANES];
} warps[MOST_WARPS];

Fiber scheduler;
const std::function<void()> *body;

// A round takes each lane of one warp to its next shuffle or barrier, or to its end.
struct Round {
    Warp *warp;
    unsigned to_run, exchanging, at_barrier;
    Offers *offers;
} round;

// Lanes write one while they read the other.
Offers offers[2];

void resume_next(Fiber &running)
{
    if (round.to_run == 0) {
        return running.switch_to(scheduler);
    }
    lane = std::countr_zero(round.to_run);
    round.to_run &= round.to_run - 1;
    threadIdx = round.warp->indices[lane];
    running.switch_to(round.warp->fibers[lane]);
}

void yield()
{
    resume_next(round.warp->fibers[lane]);
}

void run_threads()
{
    for (;;) {
        (*body)();
        round.warp->alive &= ~(1u << lane);
        yield();
    }
}

// A warp runs as far ahead as it may, which exposes a missing barrier. Returns whether it is at one.
bool advance(Warp &warp, EarlyExit exits)
{
    for (unsigned turn = 0; warp.alive != 0; turn ^= 1) {
        round = {&warp, warp.alive, 0, 0, &offers[turn]};
        round.offers->nonzero = 0;
        resume_next(scheduler);
        const bool is_partial = warp.alive != 0 && warp.alive != ~0u;
        if ((round.exchanging && round.at_barrier) || (is_partial && exits == EarlyExit::Refused)) {
            misuse("the lanes of a warp diverge at a shuffle or barrier");
        }
        if (!round.exchanging) {
            return round.at_barrier;
        }
        for (unsigned ended = ~warp.alive; ended != 0; ended &= ended - 1) {
            round.offers->values[std::countr_zero(ended)] = ~uint64_t(0);
        }
    }
    return false;
}

void run_block(unsigned threads, EarlyExit exits, bool backwards)
{
    const unsigned count = (threads + LANES - 1) / LANES;
    for (unsigned i = 0; i < count; ++i) {
        warps[i].alive = ~0u >> (LANES - std::min(LANES, threads - i * LANES));
    }
    for (unsigned waiting = count; waiting > 0;) {
        waiting = 0;
        for (unsigned i = 0; i < count; ++i) {
            waiting += advance(warps[backwards ? count - 1 - i : i], exits);
        }
        if (waiting % count != 0 && exits == EarlyExit::Refused) {
            misuse("some warps of a block skip a barrier");
        }
    }
}

dim3 index_in(dim3 shape, unsigned n)
{
    return {n % shape.x, n / shape.x % shape.y, n / (shape.x * shape.y)};
}

} // namespace

const Offers &exchange(uint64_t value)
{
    Offers &all = *round.offers;
    all.values[lane] = value;
    all.nonzero |= unsigned(value != 0) << lane;
    round.exchanging |= 1u << lane;
    yield();
    return all;
}

void run_grid(dim3 grid, dim3 block, EarlyExit exits, const std::function<void()> &thread)
{
    static unsigned prepared;
    const unsigned threads = block.x * block.y * block.z;
    if (threads > MOST_WARPS * LANES) {
        misuse("a block has more than 1024 threads");
    }
    for (; prepared < threads; ++prepared) {
        warps[prepared / LANES].fibers[prepared % LANES].prepare(run_threads);
    }
    for (unsigned i = 0; i < threads; ++i) {
        warps[i / LANES].indices[i % LANES] = index_in(block, i);
    }
    gridDim = grid, blockDim = block, body = &thread;
    for (unsigned i = 0; i < grid.x * grid.y * grid.z; ++i) {
        blockIdx = index_in(grid, i);
        run_block(threads, exits, blockIdx.x % 2);
    }
}

} // namespace standin

void __syncthreads()
{
    standin::round.at_barrier |= 1u << standin::lane;
    standin::yield();
}
