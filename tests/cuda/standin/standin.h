/* What the stand-in driver offers to tests, beyond CUDA's driver API. Link with -lcuda. */
#ifndef STANDIN_H
#define STANDIN_H

#ifdef __cplusplus
extern "C" {
#endif

/* Totals of one caller's work, since the process started. */
typedef struct {
    long launches, thrust_calls, synchronizations, modules;
    long uploads, uploaded_bytes, downloads, downloaded_bytes, copies_within_device;
    /* Those into memory that is not pinned. */
    long pageable_downloads;
    /* The device of the last launch. */
    long device;
} standin_counts;

/* The calls of CUDA's driver API, which are lowsync's. */
standin_counts standin_count(void);

/* The calls of CUDA's runtime and of Thrust, which are hypre's, under tests/device/run. */
standin_counts standin_count_hypre(void);

/* What lowsync and hypre together have not freed. */
typedef struct {
    /* Allocations of any kind, streams and events. */
    long objects;
    /* Of device memory and managed memory, now and at most since the last call. */
    long bytes, peak_bytes;
    /* Those with work that has not run yet. */
    long busy_streams;
} standin_usage;

standin_usage standin_in_use(void);

/* Fails the nth call of the driver API from now whose name starts with `prefix`. Returns whether
 * the failure that was arranged before has happened. An n of 0 arranges none. */
int standin_fail(const char *prefix, long n);

#ifdef __cplusplus
}
#endif

#endif
