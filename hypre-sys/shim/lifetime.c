/* Work that waits for the end of a communicator, or of the run. */
#include <stdlib.h>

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

void lowsync_comm_attach(MPI_Comm comm, lowsync_key key, void *value, void (*drop)(void *))
{
    (void)comm, (void)key, (void)value, (void)drop;
    abort(); /* lowsync_amg_exemption rules it out. */
}

void *lowsync_comm_attached(MPI_Comm comm, lowsync_key key)
{
    (void)comm, (void)key;
    return NULL;
}

static void await_end(void)
{
    atexit(lowsync_end);
}

#else

static struct key {
    bool is_made;
    int id;
    void (*drop)(void *);
} keys[LOWSYNC_KEYS];

static int on_free(MPI_Comm comm, int id, void *value, void *key)
{
    (void)comm, (void)id;
    ((struct key *)key)->drop(value);
    return MPI_SUCCESS;
}

void lowsync_comm_attach(MPI_Comm comm, lowsync_key key, void *value, void (*drop)(void *))
{
    if (!keys[key].is_made) {
        MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, on_free, &keys[key].id, &keys[key]);
        keys[key].drop = drop;
        keys[key].is_made = true;
    }
    MPI_Comm_set_attr(comm, keys[key].id, value);
}

void *lowsync_comm_attached(MPI_Comm comm, lowsync_key key)
{
    void *value = NULL;
    int found = 0;
    if (keys[key].is_made && comm != MPI_COMM_NULL) {
        MPI_Comm_get_attr(comm, keys[key].id, &value, &found);
    }
    return found ? value : NULL;
}

static void on_finalize(void *unused)
{
    (void)unused;
    lowsync_end();
    /* MPI still drops what is stored under a freed key. */
    for (struct key *key = keys; key < keys + LOWSYNC_KEYS; key++) {
        if (key->is_made) {
            key->is_made = false;
            MPI_Comm_free_keyval(&key->id);
        }
    }
}

/* MPI_Finalize first frees what MPI_COMM_SELF holds, while all of MPI still works. */
static void await_end(void)
{
    lowsync_comm_attach(MPI_COMM_SELF, LOWSYNC_KEY_END, NULL, on_finalize);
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
