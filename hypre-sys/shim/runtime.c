/* Starting and stopping hypre and MPI, hypre's error flag, and floating-point traps. */
#include <stdio.h>

#include "_hypre_utilities.h"
#include "device.h"

bool lowsync_mpi_start(void)
{
    int running = 1;
#ifndef HYPRE_SEQUENTIAL
    int provided;
    MPI_Initialized(&running);
    if (!running) {
        MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    }
#endif
    return !running;
}

void lowsync_runtime_start(void)
{
    lowsync_mpi_start();
#if HYPRE_RELEASE_NUMBER >= 22900
    HYPRE_Initialize();
#else
    HYPRE_Init();
#endif
    lowsync_device_select(false);
}

void lowsync_runtime_stop(bool stop_mpi)
{
    HYPRE_Finalize();
    if (stop_mpi) {
        hypre_MPI_Finalize();
    }
}

void lowsync_mpi_version(char *text, size_t capacity)
{
#ifdef HYPRE_SEQUENTIAL
    const char *version = "";
#else
    char version[MPI_MAX_LIBRARY_VERSION_STRING];
    int length;
    MPI_Get_library_version(version, &length);
#endif
    snprintf(text, capacity, "%s", version);
}

static bool is_mpi_running(void)
{
    int started = 1, ended = 0;
#ifndef HYPRE_SEQUENTIAL
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
#endif
    return started && !ended;
}

bool lowsync_is_running(void)
{
#if HYPRE_RELEASE_NUMBER >= 22900
    return is_mpi_running() && HYPRE_Initialized();
#else
    return is_mpi_running();
#endif
}

bool lowsync_is_first_process(void)
{
    int rank = 0;
#ifndef HYPRE_SEQUENTIAL
    if (is_mpi_running()) {
        MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    }
#endif
    return rank == 0;
}

void lowsync_raise(HYPRE_Int code, const char *message)
{
    hypre_error_handler("lowsync", 0, code, message);
}

HYPRE_Int lowsync_swap_errors(HYPRE_Int errors)
{
    HYPRE_Int old = hypre_error_flag;
    hypre_error_flag = errors;
    return old;
}

void lowsync_traps_hold(fenv_t *saved)
{
    feholdexcept(saved);
}

void lowsync_traps_restore(const fenv_t *saved)
{
    fesetenv(saved);
}
