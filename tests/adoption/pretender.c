/* Preloaded, this makes the process's hypre or MPI look like another. */
#include <string.h>

#if defined(RELEASE)
int HYPRE_VersionNumber(int *major, int *minor, int *patch, int *number)
{
    (void)major, (void)minor, (void)patch;
    *number = 90807;
    return 0;
}
#elif defined(LAYOUT)
/* As if the field had moved. */
int HYPRE_BoomerAMGSetKeepTranspose(void *solver, int keep)
{
    (void)solver, (void)keep;
    return 0;
}
#elif defined(MPI)
/* Whichever of the two lowsync was built for, this names the other. */
int MPI_Get_library_version(char *version, int *length)
{
    *length = (int)strlen(strcpy(version, "MPICH, Open MPI"));
    return 0;
}
#endif
