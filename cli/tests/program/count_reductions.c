/* Preloaded, it prints how many reductions a rank made. */
#include <mpi.h>
#include <stdio.h>

static long reductions;

int MPI_Allreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm)
{
    reductions++;
    return PMPI_Allreduce(in, out, count, type, op, comm);
}

int MPI_Iallreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op,
                   MPI_Comm comm, MPI_Request *request)
{
    reductions++;
    return PMPI_Iallreduce(in, out, count, type, op, comm, request);
}

int MPI_Finalize(void)
{
    fprintf(stderr, "reductions %ld\n", reductions);
    return PMPI_Finalize();
}
