// The rest of a GPU build of hypre, as far as the program calls it: vectors that are made on the
// device, and hypre's own solvers.
#include "device_hypre.cpp"

ON_DEVICE(HYPRE_ParCSRGMRESSolve, (HYPRE_Solver s, Matrix A, Vector b, Vector x), (s, A, b, x))
ON_DEVICE(HYPRE_ParCSRCOGMRESSolve, (HYPRE_Solver s, Matrix A, Vector b, Vector x), (s, A, b, x))

WRAP(HYPRE_Int, hypre_ParKrylovMatvec, (void *data, double a, void *A, void *x, double b, void *y))
{
    __real_hypre_ParKrylovMatvec(data, a, A, x, b, y);
    return leave_work_queued();
}

WRAP(HYPRE_Int, HYPRE_ParVectorInitialize, (Vector x))
{
    hypre_ParVectorInitialize_v2(x, HYPRE_MEMORY_HOST);
    return policy == HYPRE_EXEC_DEVICE ? __wrap_hypre_ParVectorMigrate(x, HYPRE_MEMORY_DEVICE) : 0;
}

WRAP(HYPRE_Int, HYPRE_ParVectorDestroy, (Vector x))
{
    if (hypre_VectorOwnsData(hypre_ParVectorLocalVector(x))) {
        __wrap_hypre_ParVectorMigrate(x, HYPRE_MEMORY_HOST);
    }
    return __real_HYPRE_ParVectorDestroy(x);
}
