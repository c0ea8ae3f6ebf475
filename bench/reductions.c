/* A delayed reduction ends no sooner than the delay after it began, as on a large network. Work
 * between MPI_Iallreduce and MPI_Wait thus hides it, as it would with asynchronous progress. */
#include "bench.h"

static double delay, pending_end;
static MPI_Request pending = MPI_REQUEST_NULL;
static long count;

void reductions_delay(double seconds)
{
    delay = seconds;
}

long reductions_count(void)
{
    return count;
}

static void spin_until(double end)
{
    while (delay > 0 && MPI_Wtime() < end) {
    }
}

int MPI_Allreduce(const void *in, void *out, int n, MPI_Datatype type, MPI_Op op, MPI_Comm comm)
{
    count++;
    spin_until(delay > 0 ? MPI_Wtime() + delay : 0);
    return PMPI_Allreduce(in, out, n, type, op, comm);
}

int MPI_Iallreduce(const void *in, void *out, int n, MPI_Datatype type, MPI_Op op, MPI_Comm comm,
                   MPI_Request *request)
{
    count++;
    pending_end = MPI_Wtime() + delay;
    int status = PMPI_Iallreduce(in, out, n, type, op, comm, request);
    pending = *request;
    return status;
}

int MPI_Wait(MPI_Request *request, MPI_Status *status)
{
    if (*request == pending) {
        pending = MPI_REQUEST_NULL;
        spin_until(pending_end);
    }
    return PMPI_Wait(request, status);
}
