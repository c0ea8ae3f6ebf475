/* What the process does, seen from outside the library: through MPI's profiling interface, and
 * glibc's allocator. */
#ifndef PROBES_H
#define PROBES_H

typedef struct {
    /* Calls of MPI_Allreduce and MPI_Iallreduce, of the latter alone, and of other collectives. */
    long reductions, started, other_collectives;
    /* Reductions that have started and were not yet waited for. */
    long in_flight;
    /* Calls of MPI_Allgather and MPI_Allgatherv. */
    long gathers;
    /* Communicators that were made and not yet freed, and all that were made. */
    long communicators, communicators_made;
    /* Calls of MPI_Iprobe, with which hypre searches for a matrix's neighbours. */
    long polls;
    /* Heap allocations by this thread, outside those collectives. */
    long allocations;
} Probes;

extern _Thread_local Probes probes;

/* The process's memory, in bytes. */
double heap_bytes(void);
double mapped_bytes(void);
double resident_bytes(void);

#endif
