/* What the stand-in driver offers to tests, beyond CUDA's driver API. */
#ifndef STANDIN_H
#define STANDIN_H

#include <cuda.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Totals for this process. */
typedef struct {
    long launches, synchronizations, modules;
    long uploads, uploaded_bytes, downloads, downloaded_bytes;
    /* Those into memory that is not pinned. */
    long pageable_downloads;
    /* Device memory, pinned memory, streams and events that have not been freed. */
    long live;
    /* The device of the last launch. */
    long device;
} standin_counts;

standin_counts standin_count(void);

/* Fails the nth call from now whose name starts with `prefix`. Returns whether the failure that
 * was arranged before has happened. An n of 0 arranges none. */
int standin_fail(const char *prefix, long n);

/* Runs `work` as a kernel on `stream` would: after what is queued there, and with device memory
 * in reach. */
void standin_run(CUstream stream, void (*work)(void *), void *argument);

/* Queues a kernel that only takes time. */
void standin_delay(CUstream stream, int milliseconds);

#ifdef __cplusplus
}
#endif

#endif
