/* Counts rounds through MPI's profiling interface, and corrects two of SimGrid's costs. */
#include "network.h"

#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

bool is_tracing;
static Traffic traffic;
static double last_round, resumed;

/* GMRES's own reductions are shorter. */
enum { SHORTEST_FOLD = 100 };

/* The ranks take turns on one thread, and change places only inside MPI's calls. */
static double processor_time(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void count_computation(bool is_of_fold)
{
    double seconds = processor_time() - resumed;
    traffic.longest_computation = fmax(traffic.longest_computation, seconds);
    traffic.fold_products += is_of_fold ? seconds : 0;
}

Traffic take_traffic(void)
{
    Traffic taken = traffic;
    traffic = (Traffic){0};
    last_round = MPI_Wtime();
    resumed = processor_time();
    return taken;
}

static void end_round(const char *kind, int size)
{
    if (is_tracing) {
        double now = MPI_Wtime();
        fprintf(stderr, "%-12s %6d %8.1f us\n", kind, size, 1e6 * (now - last_round));
        last_round = now;
    }
    resumed = processor_time();
}

int MPI_Waitall(int count, MPI_Request *requests, MPI_Status *statuses)
{
    int status = PMPI_Waitall(count, requests, statuses);
    traffic.exchanges += count > 0;
    end_round("requests", count);
    return status;
}

#define COLLECTIVE(name, count, parameters, ...)                                                   \
    int MPI_##name parameters                                                                      \
    {                                                                                              \
        count_computation(!strcmp(#name, "Allreduce") && count >= SHORTEST_FOLD);                  \
        double start = MPI_Wtime();                                                                \
        int status = PMPI_##name(__VA_ARGS__);                                                     \
        traffic.reductions++;                                                                      \
        traffic.reduction_seconds += MPI_Wtime() - start;                                          \
        end_round(#name, count);                                                                   \
        return status;                                                                             \
    }

COLLECTIVE(Allreduce, count,
           (const void *in, void *out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm),
           in, out, count, type, op, comm)
COLLECTIVE(Bcast, count, (void *data, int count, MPI_Datatype type, int root, MPI_Comm comm),
           data, count, type, root, comm)
COLLECTIVE(Allgather, count,
           (const void *in, int count, MPI_Datatype type, void *out, int each, MPI_Datatype as,
            MPI_Comm comm),
           in, count, type, out, each, as, comm)
COLLECTIVE(Allgatherv, count,
           (const void *in, int count, MPI_Datatype type, void *out, const int *counts,
            const int *starts, MPI_Datatype as, MPI_Comm comm),
           in, count, type, out, counts, starts, as, comm)

/* SimGrid makes a communicator for nothing. A real MPI must at least agree on its number. */
static void agree(MPI_Comm comm)
{
    MPI_Allreduce(MPI_IN_PLACE, &(int){0}, 1, MPI_INT, MPI_MAX, comm);
}

int MPI_Comm_dup(MPI_Comm comm, MPI_Comm *copy)
{
    agree(comm);
    return PMPI_Comm_dup(comm, copy);
}

int MPI_Comm_create(MPI_Comm comm, MPI_Group group, MPI_Comm *part)
{
    agree(comm);
    return PMPI_Comm_create(comm, group, part);
}

/* SimGrid's scan sends a message between all pairs of ranks, which would count against hypre's
 * Setup. This one doubles the distance in each round. hypre scans only sums. */
int MPI_Scan(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm)
{
    enum { TAG = 30000 };
    int rank, ranks, size;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);
    MPI_Type_size(type, &size);
    char earlier[count * size];
    memcpy(out, in, sizeof earlier);
    for (int distance = 1; distance < ranks; distance *= 2) {
        int to = rank + distance < ranks ? rank + distance : MPI_PROC_NULL;
        int from = rank >= distance ? rank - distance : MPI_PROC_NULL;
        MPI_Sendrecv(out, count, type, to, TAG, earlier, count, type, from, TAG, comm,
                     MPI_STATUS_IGNORE);
        if (from != MPI_PROC_NULL) {
            MPI_Reduce_local(earlier, out, count, type, op);
        }
    }
    traffic.reductions++;
    end_round("Scan", count);
    return MPI_SUCCESS;
}
