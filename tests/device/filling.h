/* A full device, whose size STANDIN_MEMORY must give. */
#include "problem.h"
#include "standin/standin.h"

/* Takes all of the last rank's device memory but so many bytes. */
static char *fill_device(long left)
{
    const long capacity = atol(getenv("STANDIN_MEMORY"));
    const long bytes = rank == ranks - 1 ? capacity - standin_in_use().bytes - left : 0;
    return hypre_TAlloc(char, bytes, HYPRE_MEMORY_DEVICE);
}
