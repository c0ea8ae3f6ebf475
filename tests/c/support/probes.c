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

int MPI_Allgather(const void *in, int count, MPI_Datatype type, void *out, int each,
                  MPI_Datatype out_type, MPI_Comm comm)
{
    probes.gathers++;
    FORWARD(PMPI_Allgather(in, count, type, out, each, out_type, comm));
}

int MPI_Allgatherv(const void *in, int count, MPI_Datatype type, void *out, const int *counts,
                   const int *starts, MPI_Datatype out_type, MPI_Comm comm)
{
    probes.gathers++;
    FORWARD(PMPI_Allgatherv(in, count, type, out, counts, starts, out_type, comm));
}

int MPI_Iprobe(int source, int tag, MPI_Comm comm, int *has_come, MPI_Status *status)
{
    probes.polls++;
    FORWARD(PMPI_Iprobe(source, tag, comm, has_come, status));
}

#define MAKE(call)                                                                                 \
    probes.communicators_made++;                                                                   \
    FORWARD(call; probes.communicators += *made != MPI_COMM_NULL)

int MPI_Comm_dup(MPI_Comm comm, MPI_Comm *made)
{
    MAKE(PMPI_Comm_dup(comm, made));
}

int MPI_Comm_split(MPI_Comm comm, int colour, int key, MPI_Comm *made)
{
    MAKE(PMPI_Comm_split(comm, colour, key, made));
}

int MPI_Comm_create(MPI_Comm comm, MPI_Group group, MPI_Comm *made)
{
    MAKE(PMPI_Comm_create(comm, group, made));
}

int MPI_Comm_free(MPI_Comm *comm)
{
    probes.communicators--;
    FORWARD(PMPI_Comm_free(comm));
}

#endif
