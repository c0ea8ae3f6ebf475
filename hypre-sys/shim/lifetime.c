/* Work that waits for the end of the run. */
#include <stdlib.h>

#include "_hypre_utilities.h"
#include "reuse.h"

enum { MOST_TASKS = 4 };
static void (*tasks[MOST_TASKS])(void);

void lowsync_end(void)
{
    for (int i = 0; i < MOST_TASKS; i++) {
        void (*task)(void) = tasks[i];
        tasks[i] = NULL;
        if (task) {
            task();
        }
    }
}

#ifdef HYPRE_SEQUENTIAL

static void await_end(void)
{
    atexit(lowsync_end);
}

#else

static int on_finalize(MPI_Comm comm, int key, void *value, void *state)
{
    (void)comm, (void)key, (void)value, (void)state;
    lowsync_end();
    return MPI_SUCCESS;
}

/* MPI_Finalize first frees what MPI_COMM_SELF holds, while all of MPI still works. */
static void await_end(void)
{
    int key;
    MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, on_finalize, &key, NULL);
    MPI_Comm_set_attr(MPI_COMM_SELF, key, NULL);
    /* The attribute outlives its key. */
    MPI_Comm_free_keyval(&key);
}

#endif

void lowsync_at_end(void (*task)(void))
{
    static bool is_awaited;
    if (!is_awaited) {
        is_awaited = true;
        await_end();
    }
    int i = 0;
    while (i < MOST_TASKS - 1 && tasks[i] && tasks[i] != task) {
        i++;
    }
    tasks[i] = task;
}

bool lowsync_can_free(void)
{
#if !defined(HYPRE_USING_GPU) && !defined(HYPRE_USING_UMPIRE) && !defined(HYPRE_USING_MEMORY_TRACKER)
    return true;
#elif HYPRE_RELEASE_NUMBER >= 22900
    return HYPRE_Initialized();
#else
    extern hypre_Handle *_hypre_handle;
    return _hypre_handle != NULL;
#endif
}
