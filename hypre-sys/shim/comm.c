/* The collectives that lowsync makes, with or without MPI. */
#include <stdio.h>
#include <stdlib.h>

#include "_hypre_utilities.h"
#include "shim.h"

MPI_Comm lowsync_comm_world(void)
{
    return hypre_MPI_COMM_WORLD;
}

int lowsync_comm_rank(MPI_Comm comm)
{
    HYPRE_Int rank;
    hypre_MPI_Comm_rank(comm, &rank);
    return (int)rank;
}

int lowsync_comm_size(MPI_Comm comm)
{
    HYPRE_Int size;
    hypre_MPI_Comm_size(comm, &size);
    return (int)size;
}

void lowsync_abort(MPI_Comm comm)
{
    hypre_MPI_Abort(comm, 2);
    abort();
}

#ifdef HYPRE_SEQUENTIAL
/* On one process an in-place collective has nothing to do. */
#pragma GCC diagnostic ignored "-Wunused-parameter"
#define COLLECTIVE(comm, call)
#else
#define COLLECTIVE(comm, call)                                                                     \
    if ((call) != MPI_SUCCESS) {                                                                   \
        fprintf(stderr, "lowsync: %s failed; aborting the job\n", #call);                          \
        lowsync_abort(comm);                                                                       \
    }
#endif

void lowsync_sum(MPI_Comm comm, double *values, int count)
{
    COLLECTIVE(comm, MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, comm))
}

void lowsync_sum_start(MPI_Comm comm, double *values, int count, lowsync_request *pending)
{
    COLLECTIVE(comm, MPI_Iallreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, comm,
                                    &pending->request))
}

void lowsync_sum_finish(lowsync_request *pending)
{
    COLLECTIVE(MPI_COMM_WORLD, MPI_Wait(&pending->request, MPI_STATUS_IGNORE))
}

void lowsync_max(MPI_Comm comm, double *values, int count)
{
    COLLECTIVE(comm, MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_MAX, comm))
}

#ifndef HYPRE_SEQUENTIAL
static void max_and_sum(void *from, void *into, int *count, MPI_Datatype *type)
{
    int bytes;
    MPI_Type_size(*type, &bytes);
    const double *in = from;
    double *out = into;
    for (int block = 0, length = bytes / (int)sizeof *in; block < *count; block++) {
        for (int i = 0; i < length; i++) {
            out[i] = i < (int)in[0] ? hypre_max(in[i], out[i]) : in[i] + out[i];
        }
        in += length, out += length;
    }
}
#endif

void lowsync_max_and_sum(MPI_Comm comm, double *values, int count)
{
#ifndef HYPRE_SEQUENTIAL
    /* As one element, the values reach the function whole. */
    MPI_Datatype all;
    MPI_Op operation;
    MPI_Type_contiguous(count, MPI_DOUBLE, &all);
    MPI_Type_commit(&all);
    MPI_Op_create(max_and_sum, true, &operation);
    COLLECTIVE(comm, MPI_Allreduce(MPI_IN_PLACE, values, 1, all, operation, comm))
    MPI_Op_free(&operation);
    MPI_Type_free(&all);
#endif
}

void lowsync_broadcast(MPI_Comm comm, void *bytes, int count, int root)
{
    COLLECTIVE(comm, MPI_Bcast(bytes, count, MPI_BYTE, root, comm))
}
