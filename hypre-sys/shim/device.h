/* A CUDA build of hypre. */
#ifndef LOWSYNC_DEVICE_H
#define LOWSYNC_DEVICE_H

#include "shim.h"

/* device.c: for vectors in LOWSYNC_MEMORY_CUDA. */

typedef struct {
    void *stream;
    bool managed;
    /* The allocator may have room that the driver counts as used. */
    bool pooled;
    /* hypre waits for each of its kernels, because host code may read their results. */
    bool synchronous;
} lowsync_device_info;

lowsync_device_info lowsync_device_describe(void);
/* hypre aborts the job if this fails. */
void *lowsync_device_allocate(size_t bytes);
void lowsync_device_free(void *memory);
/* Copies `count` values one way, after the work that hypre has queued. */
void lowsync_device_copy(double *device, double *host, size_t count, bool to_device);

/* Whether hypre is a CUDA build. Only then may the following be called. */
bool lowsync_device_is_cuda(void);
/* Deals the devices of each node out to its ranks. Collective, after MPI starts and before hypre. */
void lowsync_device_bind(void);
/* Readies hypre's streams and libraries, and makes it work on the device. */
void lowsync_device_start(void);
/* Whether hypre makes its objects, and works on them, on the device or on the host. */
void lowsync_device_select(bool on_device);
void lowsync_device_migrate(HYPRE_ParCSRMatrix A);

#endif
