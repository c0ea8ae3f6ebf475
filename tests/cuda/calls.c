/* The driver calls of a solve, which the stand-in counts and can fail. */
#define _GNU_SOURCE
#include <fenv.h>

#include "problem.h"
#include "standin/standin.h"

#ifdef HYPRE_USING_UNIFIED_MEMORY
enum { MANAGED = 1 };
#else
enum { MANAGED = 0 };
#endif

/* Adds `sign` times the calls so far. */
static void tally(standin_counts *sum, long sign)
{
    const standin_counts now = standin_count();
    sum->launches += sign * now.launches;
    sum->synchronizations += sign * now.synchronizations;
    sum->uploads += sign * now.uploads;
    sum->uploaded_bytes += sign * now.uploaded_bytes;
    sum->downloads += sign * now.downloads;
    sum->pageable_downloads += sign * now.pageable_downloads;
    sum->downloaded_bytes += sign * now.downloaded_bytes;
}

/* What becomes of the preconditioner's outputs. A cycle parks them during its first half. */
typedef enum { DROPPED, PARKED, FLEXIBLE } Images;

enum { J = 13 };

/* The calls of some steps from the Jth on, which a solve makes beyond one of J steps. */
static standin_counts calls_of(const char *variant, Images images, long steps, long *vector_bytes)
{
    standin_counts calls = {0};
    for (long sign = -1; sign <= 1; sign += 2) {
        Problem p = problem_create(25, true, place);
        const HYPRE_Int restart = images == PARKED ? 40 : 20, limit = J + (sign > 0) * steps;
        HYPRE_Solver solver = solver_create(variant, restart, limit, 1e-7);
        solver_use_jacobi(solver);
        HYPRE_ParCSRLowSyncGMRESSetFlexible(solver, images == FLEXIBLE);
        tally(&calls, -sign);
        CHECK(solve(solver, &p) == HYPRE_ERROR_CONV, "%s", variant);
        tally(&calls, sign);
        *vector_bytes = 8L * p.rows;
        HYPRE_ParCSRLowSyncGMRESDestroy(solver);
        problem_destroy(&p);
    }
    return calls;
}

static void per_iteration(void)
{
    const struct {
        const char *variant;
        Images images;
        long steps, launches, reductions;
        bool ends_in_update;
    } table[] = {
        {"mgs", DROPPED, 1, 3 * J + 5, J + 2, false},
        {"cgs1", DROPPED, 1, 3, 1, true},
        {"cgs2", DROPPED, 1, 7, 3, false},
        {"two-sync", DROPPED, 1, 5, 2, false},
        {"one-sync", DROPPED, 1, 3, 1, true},
        {"one-sync", PARKED, 1, 3, 1, true},
        {"one-sync", FLEXIBLE, 1, 3, 1, true},
        {"lagged-cgs2", DROPPED, 1, 5, 2, true},
        {"dcgs2", DROPPED, 1, 3, 1, true},
        {"pipelined", DROPPED, 1, 2, 1, false},
        {"s-step", DROPPED, 4, 3, 1, true},
    };
    const long staged = place == HYPRE_MEMORY_HOST;

    for (size_t i = 0; i < COUNT(table); ++i) {
        const char *name = table[i].variant;
        const long steps = table[i].steps, reductions = table[i].reductions;
        const long uploads = staged * steps * (1 + (table[i].images != DROPPED));
        /* Two host copies take turns, so in a block each waits for its last upload. */
        const long waits = staged ? hypre_max(1, steps - 1) : MANAGED && table[i].ends_in_update;
        const long dots = (steps + 1) * (J + steps + 2);
        long vector;
        const standin_counts c = calls_of(name, table[i].images, steps, &vector);
        CHECK(c.launches == table[i].launches, "%s: %ld", name, c.launches);
        CHECK(c.synchronizations == reductions + waits, "%s: %ld", name, c.synchronizations);
        CHECK(c.downloads == reductions + staged, "%s: %ld", name, c.downloads);
        CHECK(c.pageable_downloads == 0, "%s: %ld", name, c.pageable_downloads);
        CHECK(c.uploads == uploads, "%s: %ld", name, c.uploads);
        CHECK(c.uploaded_bytes == uploads * vector, "%s: %ld", name, c.uploaded_bytes);
        CHECK(c.downloaded_bytes - staged * vector <= reductions * 8 * dots, "%s: %ld", name,
              c.downloaded_bytes);
    }
    const standin_counts all = standin_count();
    CHECK(staged || all.uploads == 0, "%ld", all.uploads);
    CHECK(all.modules == 1, "%ld", all.modules);
    CHECK(all.device == (staged ? rank % 2 : 1), "%ld", all.device);
}

/* Fails the last rank's nth such call. Returns whether it made that many. */
static bool survives(const char *call, long n)
{
    const long live = standin_in_use().objects;
    Problem p = problem_create(6, true, place);
    HYPRE_Solver solver = solver_create("pipelined", 3, 5, 0.0);
    solver_use_jacobi(solver);

    standin_fail(call, rank == ranks - 1 ? n : 0);
    const HYPRE_Int flag = solve(solver, &p);
    int failed = standin_fail(call, 0);
    MPI_Bcast(&failed, 1, MPI_INT, ranks - 1, MPI_COMM_WORLD);
    if (failed) {
        CHECK(flag == HYPRE_ERROR_GENERIC || flag == HYPRE_ERROR_MEMORY, "%s %ld", call, n);
        CHECK(strstr(HYPRE_ParCSRLowSyncGMRESGetLastError(), "CUDA error"), "%s %ld", call, n);
    }
    /* This also shows that x is finite. */
    CHECK((failed ? solve(solver, &p) : flag) == 0, "no recovery from %s %ld", call, n);

    HYPRE_ParCSRLowSyncGMRESDestroy(solver);
    problem_destroy(&p);
    CHECK(standin_in_use().objects == live, "a leak after %s %ld", call, n);
    return failed;
}

static void any_failure(void)
{
    /* hypre makes its stream for this, and keeps it. */
    Problem first = problem_create(6, true, place);
    problem_destroy(&first);
    /* The last two are hypre's business when the vectors are on the device. */
    const char *calls[] = {"cuModule", "cuLaunch",       "cuStream",   "cuMemcpy",       "cuMemset",
                           "cuMemGet", "cuMemHostAlloc", "cuMemAlloc", "cuDevicePrimary"};
    for (size_t i = 0; i < COUNT(calls) - (place == HYPRE_MEMORY_HOST ? 0 : 2); ++i) {
        long n = 1;
        while (survives(calls[i], n)) {
            ++n;
        }
        CHECK(n > 1, "%s was never called", calls[i]);
    }
}

/* CFD codes often run like this, and NVRTC then compiles under their traps. */
static void traps(void)
{
    Problem p = problem_create(6, true, place);
    HYPRE_Solver solver = solver_create("one-sync", 5, 5, 1e-7);
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    CHECK(HYPRE_ParCSRLowSyncGMRESSetup(solver, p.A, p.b, p.x) == 0, "the setup failed");
    fedisableexcept(FE_ALL_EXCEPT);
    CHECK(standin_count().modules == 1, "the kernels were not loaded");
    HYPRE_ParCSRLowSyncGMRESDestroy(solver);
    problem_destroy(&p);
}

static HYPRE_Int copy_on_host(HYPRE_Solver data, HYPRE_ParCSRMatrix A, HYPRE_ParVector r,
                              HYPRE_ParVector z)
{
    (void)data, (void)A;
    CHECK(hypre_ParVectorMemoryLocation(r) == HYPRE_MEMORY_HOST, "r passes for managed memory");
    CHECK(hypre_ParVectorMemoryLocation(z) == HYPRE_MEMORY_HOST, "z passes for managed memory");
    return HYPRE_ParVectorCopy(r, z);
}

static void managed_on_host(void)
{
    Problem p = problem_create(6, true, place);
    HYPRE_SetExecutionPolicy(HYPRE_EXEC_HOST);
    HYPRE_Solver solver = solver_create("one-sync", 20, 100, 1e-7);
    HYPRE_ParCSRLowSyncGMRESSetPrecond(solver, copy_on_host, NULL, NULL);
    CHECK(solve(solver, &p) == 0, "the solve failed");
    CHECK(standin_count().launches == 0, "it ran on the device");
    HYPRE_ParCSRLowSyncGMRESDestroy(solver);
    problem_destroy(&p);
}

/* With no NVRTC and nothing cached. The caller counts the searches for it. */
static void without_kernels(void)
{
    Problem p = problem_create(6, true, place);
    for (int i = 0; i < 3; ++i) {
        HYPRE_Solver solver = solver_create("one-sync", 5, 5, 1e-7);
        CHECK(solve(solver, &p) == HYPRE_ERROR_GENERIC, "solve %d", i);
        CHECK(strstr(HYPRE_ParCSRLowSyncGMRESGetLastError(), "no NVRTC"), "solve %d", i);
        HYPRE_ParCSRLowSyncGMRESDestroy(solver);
    }
    problem_destroy(&p);
}

HYPRE_Int lowsync_dropin_solve(int family, HYPRE_Solver, HYPRE_ParCSRMatrix, HYPRE_ParVector,
                               HYPRE_ParVector, HYPRE_PtrToParSolverFcn original);

static double count;

/* In place of hypre's Solve, it counts its calls in the basis. */
static HYPRE_Int count_in_basis(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                                HYPRE_ParVector x)
{
    (void)A, (void)b, (void)x;
    HYPRE_ParVector first = ((hypre_GMRESData *)solver)->p[0];
    double *calls = hypre_VectorData(hypre_ParVectorLocalVector(first));
    hypre_TMemcpy(&count, calls, double, 1, HYPRE_MEMORY_HOST, place);
    ++count;
    hypre_TMemcpy(calls, &count, double, 1, place, HYPRE_MEMORY_HOST);
    return 0;
}

static HYPRE_Solver hypre_gmres_create(const Problem *p)
{
    HYPRE_Solver solver;
    HYPRE_ParCSRGMRESCreate(MPI_COMM_WORLD, &solver);
    HYPRE_ParCSRGMRESSetup(solver, p->A, p->b, p->x);
    return solver;
}

static void basis_freed(void)
{
    Problem p = problem_create(6, true, place);
    HYPRE_Solver solver = hypre_gmres_create(&p);
    CHECK(lowsync_dropin_solve(0, solver, p.A, p.b, p.x, count_in_basis) == 0, "it failed");
    CHECK(count == 0, "it was forwarded");
    CHECK(standin_count().launches > 0, "it ran on the host");
    CHECK(!((hypre_GMRESData *)solver)->p, "hypre's basis still takes room");
    HYPRE_ParCSRGMRESDestroy(solver);
    problem_destroy(&p);
}

/* Without kernels, as above. */
static void basis_kept(void)
{
    Problem p = problem_create(6, true, place);
    HYPRE_Solver solver = hypre_gmres_create(&p);
    for (int i = 1; i <= 3; ++i) {
        CHECK(lowsync_dropin_solve(0, solver, p.A, p.b, p.x, count_in_basis) == 0, "solve %d", i);
        CHECK(count == i, "solve %d", i);
    }
    HYPRE_ParCSRGMRESDestroy(solver);
    problem_destroy(&p);
}

/* Each product leaves 20 ms of work in the stream, and the dots that follow wait for it. */
static void times(void)
{
    setenv("STANDIN_MATVEC_MS", "20", true);
    Problem p = problem_create(6, true, place);
    HYPRE_Solver solver = solver_create("one-sync", 20, 20, 0.0);
    solver_use_jacobi(solver);
    CHECK(solve(solver, &p) == 0, "the solve failed");
    HYPRE_LowSyncReport r;
    HYPRE_ParCSRLowSyncGMRESGetReport(solver, &r);
    CHECK(r.matvec_time >= 0.02 * r.iterations, "%g s", r.matvec_time);
    CHECK(r.matvec_time + r.orthogonalization_time <= r.total_time, "some count twice");
    HYPRE_ParCSRLowSyncGMRESDestroy(solver);
    problem_destroy(&p);
}

static bool inspects_products;

/* This takes the place of hypre's, which only forwards too. */
HYPRE_Int HYPRE_ParCSRMatrixMatvec(double alpha, HYPRE_ParCSRMatrix A, HYPRE_ParVector x,
                                   double beta, HYPRE_ParVector y)
{
    CHECK(!inspects_products || !isnan(hypre_ParVectorInnerProd(y, y)), "y was never written");
    return hypre_ParCSRMatrixMatvec(alpha, A, x, beta, y);
}

/* cuSPARSE may read y even where beta is 0, and the stand-in's memory starts as NaNs. */
static void outputs_initialized(void)
{
    inspects_products = true;
    for (size_t i = 0; i < COUNT(variants); ++i) {
        Problem p = problem_create(6, true, place);
        HYPRE_Solver solver = solver_create(variants[i], 20, 100, 1e-7);
        solver_use_jacobi(solver);
        CHECK(solve(solver, &p) == 0, "%s", variants[i]);
        HYPRE_ParCSRLowSyncGMRESDestroy(solver);
        problem_destroy(&p);
    }
}

static void expect_refusal(HYPRE_Int restart, const char *backend, HYPRE_Int flag, const char *text)
{
    Problem p = problem_create(100, true, place);
    HYPRE_Solver solver = solver_create("one-sync", restart, restart, 1e-7);
    HYPRE_ParCSRLowSyncGMRESSetBackend(solver, backend);
    CHECK(solve(solver, &p) == flag, "%s", backend);
    CHECK(strstr(HYPRE_ParCSRLowSyncGMRESGetLastError(), text), "%s", backend);
    HYPRE_ParCSRLowSyncGMRESDestroy(solver);
    problem_destroy(&p);
}

static void too_large(void)
{
    expect_refusal(100000, "cuda", HYPRE_ERROR_MEMORY, "out of device memory");
}

static void cpu_refused(void)
{
    expect_refusal(5, "cpu", HYPRE_ERROR_GENERIC, "the vectors are in CUDA device memory");
}

static void foreign(void)
{
#ifdef HYPRE_USING_SYCL
    const char *text = "SYCL device memory";
#else
    const char *text = "HIP device memory";
#endif
    expect_refusal(5, "auto", HYPRE_ERROR_GENERIC, text);
    expect_refusal(5, "cpu", HYPRE_ERROR_GENERIC, text);
    expect_refusal(5, "cuda", HYPRE_ERROR_GENERIC, text);
}

const Claim claims[] = {{"per-iteration", per_iteration},   {"any-failure", any_failure},
                        {"too-large", too_large}, {"cpu-refused", cpu_refused},
                        {"foreign", foreign},     {"traps", traps},
                        {"managed-on-host", managed_on_host},
                        {"without-kernels", without_kernels},
                        {"basis-freed", basis_freed},
                        {"basis-kept", basis_kept},
                        {"times", times},
                        {"outputs-initialized", outputs_initialized},
                        {0}};
