/* What a rank has spent on communication so far. */
#ifndef NETWORK_H
#define NETWORK_H

#include <mpi.h>
#include <stdbool.h>

typedef struct {
    /* Waits for a set of neighbours, and collective calls. */
    double exchanges, reductions;
    double reduction_seconds;
    /* A fold grows with the ranks, so no small run shows its computing. These are seconds of this
     * machine's processor: the longest computation before any collective call, which is the making of
     * the fold if there was one, and all those before the fold's own reductions. */
    double longest_computation, fold_products;
} Traffic;

#ifdef SMPI_H
/* Returns the traffic since the last call. */
Traffic take_traffic(void);

/* While this is set, each round prints its messages and its time. */
extern bool is_tracing;
#else
/* A real run is timed, so nothing stands between it and MPI. */
#define take_traffic() ((Traffic){0})
static bool is_tracing;
#endif

#endif
