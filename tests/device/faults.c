/* The emulation itself: it must expose the faults that the other tests rely on it to show. */
#include "problem.h"
#include "standin/standin.h"

/* This one is expected to crash. */
static void host_read(void)
{
    Problem p = problem_create(6, true, place);
    printf("%g\n", hypre_VectorData(hypre_ParVectorLocalVector(p.b))[0]);
}

/* So is this one. */
static void host_argument(void)
{
    Problem p = problem_create(6, true, place);
    hypre_VectorData(hypre_ParVectorLocalVector(p.x)) = calloc(p.rows, sizeof(double));
    HYPRE_ParCSRMatrixMatvec(1.0, p.A, p.b, 0.0, p.x);
}

/* The host can read pinned memory at any time, and so sees when a kernel has written it. */
static void queued(void)
{
    Problem p = problem_create(6, true, place);
    double **x = &hypre_VectorData(hypre_ParVectorLocalVector(p.x)), *own = *x;
    *x = _hypre_TAlloc(double, p.rows, hypre_MEMORY_HOST_PINNED);
    **x = 1e9;
    HYPRE_ParCSRMatrixMatvec(1.0, p.A, p.b, 0.0, p.x);
    CHECK(standin_count_hypre().launches > 0 && **x == 1e9, "the product ran at once");
    hypre_SyncCudaDevice(hypre_handle());
    CHECK(fabs(**x) < 10, "the product never ran");
    _hypre_TFree(*x, hypre_MEMORY_HOST_PINNED);
    *x = own;
    problem_destroy(&p);
}

const Claim claims[] = {
    {"host-read", host_read}, {"host-argument", host_argument}, {"queued", queued}, {0}};
