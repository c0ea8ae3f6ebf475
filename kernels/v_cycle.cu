// The V-cycle's operations on hypre's device arrays. This text follows that of sweeps.cu.
//
//   product   out = base + scale·(f − A·x)    or, without f, base + scale·A·x
//   lower     out = base + scale·(f − L·D⁻¹·x), where L is the strict lower triangle of A's local block
//   dense     out = M·x
//
// The scale is weight/d if `divides` is set, and otherwise 1. Any of base, f and A may be absent.
//
// Bytes moved, for n rows, e entries and m columns:
//
//   product   12e + 4n for each block of A, 8m for x, and 8n for each of out, base, f and d
//   lower     the same for the local block alone, but only L's values are loaded, and d always is
//   dense     8nm + 8m + 8n
//
// `width` adjacent threads share a row, and take adjacent entries. Every sum has a fixed order.
//
// A launch also packs the halo of its own output: after the rows come those that other ranks need,
// which are computed a second time. No thread then waits for another, so `out` is distinct from
// every input.
//
// src/backend/cuda/rows.rs launches them, and mirrors the structs.

// In compressed rows. Without `starts` it is empty, and without `values` all its entries are 1.
struct Block {
    const int *starts, *columns;
    const double *values;
};

struct Rows {
    Block local, remote;
    // What each block multiplies.
    const double *x, *ghosts;
    const double *f, *base, *d;
    double *out;
    // sent[k] = out[sent_rows[k]]
    double *sent;
    const int *sent_rows;
    double weight;
    int count, sent_count, width, divides;
};

template <bool LOWER> __device__ inline double share_of_row(const Rows &r, int row, int member)
{
    double sum = 0.0;
    if (r.local.starts) {
        const int end = r.local.starts[row + 1];
        for (int k = r.local.starts[row] + member; k < end; k += r.width) {
            const int j = r.local.columns[k];
            if (!LOWER) {
                sum += r.local.values[k] * r.x[j];
            } else if (j < row) {
                sum += r.local.values[k] * (r.x[j] / r.d[j]);
            }
        }
    }
    if (!LOWER && r.remote.starts) {
        const int end = r.remote.starts[row + 1];
        for (int k = r.remote.starts[row] + member; k < end; k += r.width) {
            sum += (r.remote.values ? r.remote.values[k] : 1.0) * r.ghosts[r.remote.columns[k]];
        }
    }
    return sum;
}

template <bool LOWER> __device__ inline void compute_rows(const Rows &r)
{
    const long long task = (long long)blockIdx.x * (THREADS / r.width) + threadIdx.x / r.width;
    const int member = int(threadIdx.x) % r.width;
    const bool is_sent = task >= r.count, exists = task < (long long)r.count + r.sent_count;
    const int row = exists && is_sent ? r.sent_rows[task - r.count] : int(task);

    double value = warp_sum(exists ? share_of_row<LOWER>(r, row, member) : 0.0, r.width);
    if (!exists || member != 0) {
        return;
    }
    if (r.f) {
        value = r.f[row] - value;
    }
    if (r.divides) {
        value = r.weight * value / r.d[row];
    }
    if (r.base) {
        value += r.base[row];
    }
    *(is_sent ? r.sent + (task - r.count) : r.out + row) = value;
}

// These wait for memory at every step, so they need many more threads in flight than a sweep does.
#define ROW_KERNEL extern "C" __global__ __launch_bounds__(THREADS, 5) void

ROW_KERNEL product(const Rows r) { compute_rows<false>(r); }
ROW_KERNEL lower(const Rows r) { compute_rows<true>(r); }

// M is square and stored by rows, each of which has a warp.
ROW_KERNEL dense(double *out, const double *m, const double *x, long long size)
{
    const long long row = (long long)blockIdx.x * WARPS + threadIdx.x / LANES;
    if (row >= size) {
        return;
    }
    double sum = 0.0;
    for (long long j = threadIdx.x % LANES; j < size; j += LANES) {
        sum += m[row * size + j] * x[j];
    }
    sum = warp_sum(sum);
    if (threadIdx.x % LANES == 0) {
        out[row] = sum;
    }
}
