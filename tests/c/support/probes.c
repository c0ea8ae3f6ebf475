#include "probes.h"

#include <errno.h>
#include <malloc.h>
#include <unistd.h>

#include "harness.h"

_Thread_local Probes probes;

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *old, size_t size);
void *__libc_memalign(size_t alignment, size_t size);

void *malloc(size_t size)
{
    probes.allocations++;
    return __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
    probes.allocations++;
    return __libc_calloc(count, size);
}

void *realloc(void *old, size_t size)
{
    probes.allocations++;
    return __libc_realloc(old, size);
}

int posix_memalign(void **block, size_t alignment, size_t size)
{
    probes.allocations++;
    *block = __libc_memalign(alignment, size);
    return *block ? 0 : ENOMEM;
}

double heap_bytes(void)
{
    struct mallinfo2 heap = mallinfo2();
    return (double)(heap.uordblks + heap.hblkhd);
}

static double statm_bytes(const char *format)
{
    double pages = NAN;
    FILE *file = fopen("/proc/self/statm", "r");
    CHECK(fscanf(file, format, &pages) == 1);
    fclose(file);
    return pages * (double)sysconf(_SC_PAGESIZE);
}

double mapped_bytes(void)
{
    return statm_bytes("%lf");
}

double resident_bytes(void)
{
    return statm_bytes("%*f %lf");
}

#ifndef HYPRE_SEQUENTIAL

/* What MPI allocates for itself is not counted. */
#define FORWARD(call)                                                                              \
    long allocations = probes.allocations;                                                         \
    int result = call;                                                                             \
    probes.allocations = allocations;                                                              \
    return result

static MPI_Request pending;

int MPI_Allreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm)
{
    probes.reductions++;
    FORWARD(PMPI_Allreduce(in, out, count, type, op, comm));
}

int MPI_Iallreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op,
                   MPI_Comm comm, MPI_Request *request)
{
    probes.reductions++;
    probes.started++;
    probes.in_flight++;
    FORWARD(PMPI_Iallreduce(in, out, count, type, op, comm, request); pending = *request);
}

int MPI_Wait(MPI_Request *request, MPI_Status *status)
{
    if (probes.in_flight && *request == pending) {
        probes.in_flight--;
    }
    FORWARD(PMPI_Wait(request, status));
}

int MPI_Bcast(void *buffer, int count, MPI_Datatype type, int root, MPI_Comm comm)
{
    probes.other_collectives++;
    FORWARD(PMPI_Bcast(buffer, count, type, root, comm));
}

int MPI_Barrier(MPI_Comm comm)
{
    probes.other_collectives++;
    FORWARD(PMPI_Barrier(comm));
}

#endif
