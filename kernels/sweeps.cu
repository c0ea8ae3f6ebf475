// The sweeps of the CUDA backend, over a block V of basis columns and a few vectors W:
//
//   update   W ← [V W]·C           reads V and W, writes W
//   dots     D = [V W]ᵀ·W          reads V and W
//   fused    both, in that order   reads V and W, writes W
//
// Only `dots` takes more than two vectors W.
//
// Adjacent threads take adjacent rows, and each entry of V is loaded once. Every sum has a fixed
// order, so a given device repeats its results bit for bit.
//
// src/backend/cuda/kernels.rs launches them, and mirrors the two structs and the first constants.

constexpr int THREADS = 256;
// The columns that one block takes. `dots` has a block for each such panel, in y.
constexpr int PANEL = 96;
// The same for more than two vectors W, whose sums need more registers for each column.
constexpr int WIDE_PANEL = 48;
// C travels as a kernel argument, which saves a copy. A launch has 4 KiB for those.
constexpr int COEFFICIENTS = 504;

constexpr int LANES = 32;
constexpr int WARPS = THREADS / LANES;
// The loads that a thread of `update` has in flight.
constexpr int BATCH = 8;

struct Sweep {
    const double *v;
    double *w;
    // D, column-major, with each entry spread over gridDim.x adjacent shares.
    double *shares;
    long long rows;
    // From one column of V or W to the next.
    long long stride;
    // Columns of V.
    long long count;
};

// Column-major, with a row for each column of V and then of W.
struct Coefficients {
    double at[COEFFICIENTS];
};

// The sum over each `width` adjacent lanes, in the first of them.
__device__ inline double warp_sum(double x, int width = LANES)
{
#pragma unroll
    for (int distance = width / 2; distance > 0; distance /= 2) {
        x += __shfl_down_sync(0xffffffffu, x, distance);
    }
    return x;
}

// Adds W's own part of one row of [V W]·C to `sum`.
template <int W>
__device__ inline void add_own(const Sweep &s, const Coefficients &c, long long row, double *sum)
{
    const int count = int(s.count);
    // Such a W may hold anything, and 0·NaN would keep it.
    if (W == 1 && c.at[count] == 0.0) {
        return;
    }
#pragma unroll
    for (int i = 0; i < W; ++i) {
        const double w = s.w[i * s.stride + row];
#pragma unroll
        for (int k = 0; k < W; ++k) {
            sum[k] += c.at[k * (count + W) + count + i] * w;
        }
    }
}

template <int W> __device__ inline void update(const Sweep &s, const Coefficients &c)
{
    const int count = int(s.count);
    const long long step = (long long)gridDim.x * THREADS;
    for (long long row = (long long)blockIdx.x * THREADS + threadIdx.x; row < s.rows; row += step) {
        double sum[W] = {};
        add_own<W>(s, c, row, sum);
        // A loop that the compiler unrolls would end in a chain of single loads.
#pragma unroll 1
        for (int first = 0; first < count; first += BATCH) {
            double v[BATCH];
#pragma unroll
            for (int i = 0; i < BATCH; ++i) {
                v[i] = first + i < count ? s.v[(first + i) * s.stride + row] : 0.0;
            }
#pragma unroll
            for (int i = 0; i < BATCH; ++i) {
#pragma unroll
                for (int k = 0; k < W; ++k) {
                    if (first + i < count) {
                        sum[k] += c.at[k * (count + W) + first + i] * v[i];
                    }
                }
            }
        }
#pragma unroll
        for (int k = 0; k < W; ++k) {
            s.w[k * s.stride + row] = sum[k];
        }
    }
}

// A warp's place in its block. The warps form teams, just large enough to hold the panel. A team
// takes 32 rows at a time, and deals the columns out to its members.
template <int W> struct WarpPlace {
    // The columns that one warp holds in registers.
    static constexpr int HELD = (W <= 2 ? PANEL : WIDE_PANEL) / WARPS;
    // The columns of W that every warp holds besides. Those of a wide W are dealt out after V's.
    static constexpr int OWN = W <= 2 ? W : 0;

    int lane, warp, members, member, teams, team;
    // It holds the columns first + i·members of [V W], for i < held.
    long long first;
    int held;

    __device__ explicit WarpPlace(long long count)
    {
        const long long start = (long long)blockIdx.y * HELD * WARPS, left = count + W - OWN - start;
        const int columns = left < HELD * WARPS ? int(left) : HELD * WARPS;
        for (members = 1; members * HELD < columns; members *= 2) {
        }
        lane = int(threadIdx.x % LANES);
        warp = int(threadIdx.x / LANES);
        member = warp % members;
        teams = WARPS / members;
        team = warp / members;
        first = start + member;
        held = (columns - member + members - 1) / members;
    }
};

// Updates one row of W from the entries of V that the team holds, and gives it to every member.
template <int W>
__device__ inline void update_by_team(const Sweep &s, const Coefficients &c, const WarpPlace<W> &me,
                                      long long row, int turn, const double *v, double *w)
{
    // Successive turns use different halves, so that one barrier is enough.
    __shared__ double parts[2][W][WARPS][LANES];
    const bool owns_row = me.member == 0 && row < s.rows;

    double part[W] = {};
    if (owns_row) {
        add_own<W>(s, c, row, part);
    }
#pragma unroll
    for (int k = 0; k < W; ++k) {
        const int first = k * (int(s.count) + W) + me.member;
#pragma unroll
        for (int i = 0; i < WarpPlace<W>::HELD; ++i) {
            if (i < me.held) {
                part[k] += c.at[first + i * me.members] * v[i];
            }
        }
        parts[turn][k][me.warp][me.lane] = part[k];
    }
    __syncthreads();
#pragma unroll
    for (int k = 0; k < W; ++k) {
        w[k] = 0.0;
        for (int member = 0; member < me.members; ++member) {
            w[k] += parts[turn][k][me.team * me.members + member][me.lane];
        }
        if (owns_row) {
            s.w[k * s.stride + row] = w[k];
        }
    }
}

// Adds up `sums` over the lanes and then over the teams, into this block's share of D.
template <int W>
__device__ inline void write_shares(const Sweep &s, const WarpPlace<W> &me, const double (*sums)[W])
{
    constexpr int HELD = WarpPlace<W>::HELD, OWN = WarpPlace<W>::OWN;
    __shared__ double totals[WARPS][HELD + OWN][W];
    const bool has_own = me.member == 0 && blockIdx.y == 0;
    const auto is_mine = [&](int i) { return i < HELD ? i < me.held : has_own; };

#pragma unroll
    for (int i = 0; i < HELD + OWN; ++i) {
#pragma unroll
        for (int k = 0; k < W; ++k) {
            const double total = is_mine(i) ? warp_sum(sums[i][k]) : 0.0;
            if (me.lane == 0) {
                totals[me.warp][i][k] = total;
            }
        }
    }
    __syncthreads();

    for (int entry = me.lane; entry < (HELD + OWN) * W; entry += LANES) {
        const int i = entry / W, k = entry % W;
        if (me.team != 0 || !is_mine(i)) {
            continue;
        }
        double total = 0.0;
        for (int team = 0; team < me.teams; ++team) {
            total += totals[team * me.members + me.member][i][k];
        }
        const long long column = i < HELD ? me.first + i * me.members : s.count + i - HELD;
        s.shares[(k * (s.count + W) + column) * gridDim.x + blockIdx.x] = total;
    }
}

// When FUSED it first updates W, which needs all of V in one panel.
template <int W, bool FUSED> __device__ inline void dots(const Sweep &s, const Coefficients *c)
{
    constexpr int HELD = WarpPlace<W>::HELD, OWN = WarpPlace<W>::OWN;
    const WarpPlace<W> me(s.count);
    const long long tile = me.teams * LANES;
    double sums[HELD + OWN][W] = {};

    int turn = 0;
    for (long long top = blockIdx.x * tile; top < s.rows; top += gridDim.x * tile, turn ^= 1) {
        // Threads past the last row carry zeros, because they must reach the barriers.
        const long long row = top + me.team * LANES + me.lane;
        double x[HELD + W], *w = x + HELD;
#pragma unroll
        for (int i = 0; i < HELD; ++i) {
            const long long j = me.first + i * me.members;
            const double *column = OWN > 0 || j < s.count ? s.v + j * s.stride
                                                          : s.w + (j - s.count) * s.stride;
            x[i] = i < me.held && row < s.rows ? column[row] : 0.0;
        }
        if constexpr (FUSED) {
            update_by_team<W>(s, *c, me, row, turn, x, w);
        } else {
#pragma unroll
            for (int k = 0; k < W; ++k) {
                w[k] = row < s.rows ? s.w[k * s.stride + row] : 0.0;
            }
        }
#pragma unroll
        for (int i = 0; i < HELD + OWN; ++i) {
#pragma unroll
            for (int k = 0; k < W; ++k) {
                sums[i][k] += x[i] * w[k];
            }
        }
    }
    write_shares<W>(s, me, sums);
}

#define KERNEL extern "C" __global__ __launch_bounds__(THREADS, 2) void

KERNEL update1(const Sweep s, const Coefficients c) { update<1>(s, c); }
KERNEL update2(const Sweep s, const Coefficients c) { update<2>(s, c); }
KERNEL dots1(const Sweep s) { dots<1, false>(s, nullptr); }
KERNEL dots2(const Sweep s) { dots<2, false>(s, nullptr); }
KERNEL dots3(const Sweep s) { dots<3, false>(s, nullptr); }
KERNEL dots4(const Sweep s) { dots<4, false>(s, nullptr); }
KERNEL dots5(const Sweep s) { dots<5, false>(s, nullptr); }
KERNEL fused1(const Sweep s, const Coefficients c) { dots<1, true>(s, &c); }
KERNEL fused2(const Sweep s, const Coefficients c) { dots<2, true>(s, &c); }

// d[e] = the sum of the `blocks` shares of entry e, by one warp for each entry.
KERNEL total(double *d, const double *shares, long long entries, long long blocks)
{
    const long long entry = (long long)blockIdx.x * WARPS + threadIdx.x / LANES;
    const int lane = int(threadIdx.x % LANES);
    if (entry >= entries) {
        return;
    }
    double sum = 0.0;
    for (long long block = lane; block < blocks; block += LANES) {
        sum += shares[entry * blocks + block];
    }
    sum = warp_sum(sum);
    if (lane == 0) {
        d[entry] = sum;
    }
}
