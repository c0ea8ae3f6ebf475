/* Threads come from OpenMP, so that a threaded hypre and lowsync take turns on one team. */
#include "shim.h"

#ifdef _OPENMP
#include <omp.h>
#endif

int lowsync_hypre_threads(void)
{
#if defined(HYPRE_USING_OPENMP) && defined(_OPENMP)
    return omp_get_max_threads();
#else
    return 1;
#endif
}

void lowsync_team_run(int threads, void (*task)(void *, int, int), void *context)
{
#ifdef _OPENMP
#pragma omp parallel num_threads(threads)
    {
        /* Each thread has traps of its own. */
        fenv_t saved;
        lowsync_traps_hold(&saved);
        task(context, omp_get_thread_num(), omp_get_num_threads());
        lowsync_traps_restore(&saved);
    }
#else
    (void)threads;
    task(context, 0, 1);
#endif
}
