/* A GPU build of hypre. */
#ifndef LOWSYNC_DEVICE_H
#define LOWSYNC_DEVICE_H

#include "cycle.h"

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

/* For a matrix on any kind of device. Only what is asked for crosses to the host. */

typedef struct {
    size_t rows, entries;
    /* The global column behind each remote one, on the host. */
    const HYPRE_BigInt *ghosts;
    size_t ghost_count;
} lowsync_device_matrix;

/* Returns false unless hypre works on A on a device. */
bool lowsync_device_matrix_of(HYPRE_ParCSRMatrix A, lowsync_device_matrix *matrix);
/* The number of entries in each of `count` local rows. */
void lowsync_device_row_lengths(HYPRE_ParCSRMatrix A, const HYPRE_Int *rows, size_t count,
                                HYPRE_Int *lengths);
/* The entries of those rows, each row's from its start on. starts[count] is their total. A local
 * column counts from 0, and remote column j is -1 - j. */
void lowsync_device_row_entries(HYPRE_ParCSRMatrix A, const HYPRE_Int *rows, size_t count,
                                const HYPRE_Int *starts, HYPRE_BigInt *columns, double *values);

/* Whether hypre is a CUDA build. Only then may the following be called. */
bool lowsync_device_is_cuda(void);
/* Deals the devices of each node out to its ranks. Collective, after MPI starts and before hypre. */
void lowsync_device_bind(void);
/* Readies hypre's streams and libraries, and makes it work on the device. */
void lowsync_device_start(void);
/* Whether hypre makes its objects, and works on them, on the device or on the host. */
void lowsync_device_select(bool on_device);
void lowsync_device_migrate(HYPRE_ParCSRMatrix A);

/* device_halo.c */

/* A rank's rows, split by the owner of the column. A transpose is all zeros unless hypre kept it. */
typedef struct {
    lowsync_sparse local, remote, local_transpose, remote_transpose;
} lowsync_device_parts;

/* False unless A is on a device, has 32-bit local indices, and last met a vector of one component. */
bool lowsync_device_parts_of(HYPRE_ParCSRMatrix A, lowsync_device_parts *parts);
/* The entries of x that a product with A sends, on the host. It makes A's plan of exchanges if there
 * is none, which is collective. */
const HYPRE_Int *lowsync_device_sent_rows(HYPRE_ParCSRMatrix A, size_t *count);
/* The messages of hypre's product with A, or in reverse those for its transpose. hypre stages device
 * buffers on the host unless its MPI is GPU-aware. No queued work may use either buffer. */
void lowsync_device_exchange(HYPRE_ParCSRMatrix A, bool is_reversed, bool is_on_device, double *sent,
                             double *received);

#endif
