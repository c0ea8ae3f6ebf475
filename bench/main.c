#include <string.h>

#include "bench.h"

int main(int argc, char **argv)
{
    const char *part = argc > 1 ? argv[1] : "", *argument = argc > 2 ? argv[2] : NULL;
    int provided, status = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    HYPRE_Init();
    petsc_start();

    if (!strcmp(part, "speed")) {
        bench_speed(argument);
    } else if (!strcmp(part, "sweeps")) {
        bench_sweeps();
    } else if (!strcmp(part, "threads")) {
        bench_threads();
    } else if (!strcmp(part, "size")) {
        bench_size();
    } else if (!strcmp(part, "latency")) {
        bench_latency();
    } else {
        say("usage: bench speed [WORKLOAD] | sweeps | threads | size | latency\n");
        status = 2;
    }

    petsc_stop();
    HYPRE_Finalize();
    MPI_Finalize();
    return status;
}
