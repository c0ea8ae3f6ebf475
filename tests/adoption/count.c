/* Preloaded into a program, prints how many reductions its first rank made. */
#include <mpi.h>
#include <stdio.h>

static long reductions;

static void count(void)
{
    int rank;
    PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
    reductions += rank == 0;
}

int MPI_Allreduce(const void *in, void *out, int n, MPI_Datatype type, MPI_Op op, MPI_Comm comm)
{
    count();
    return PMPI_Allreduce(in, out, n, type, op, comm);
}

int MPI_Iallreduce(const void *in, void *out, int n, MPI_Datatype type, MPI_Op op, MPI_Comm comm,
                   MPI_Request *request)
{
    count();
    return PMPI_Iallreduce(in, out, n, type, op, comm, request);
}

__attribute__((destructor)) static void report(void)
{
    if (reductions > 0) {
        fprintf(stderr, "Reductions = %ld\n", reductions);
    }
}
