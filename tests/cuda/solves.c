/* Whole solves through the C API. These run on a GPU as on the stand-in. */
#include "problem.h"

typedef enum { NONE, JACOBI, FLEXIBLE_JACOBI, AMG } Preconditioner;

typedef struct {
    const char *variant;
    Preconditioner preconditioner;
    bool spread;
} Case;

/* Solves, checks the backend and GetResidual, and leaves x on the host. */
static HYPRE_Int iterations(Case c, Problem *p, const char *backend)
{
    HYPRE_Solver solver = solver_create(c.variant, 20, 200, 1e-7), amg = NULL;
    if (strcmp(backend, "cpu") == 0) {
        HYPRE_ParCSRLowSyncGMRESSetBackend(solver, backend);
    }
    if (c.preconditioner == AMG) {
        HYPRE_BoomerAMGCreate(&amg);
        HYPRE_BoomerAMGSetMaxIter(amg, 1);
        HYPRE_BoomerAMGSetTol(amg, 0.0);
        HYPRE_ParCSRLowSyncGMRESSetPrecond(solver, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
    } else if (c.preconditioner != NONE) {
        solver_use_jacobi(solver);
    }
    HYPRE_ParCSRLowSyncGMRESSetFlexible(solver, c.preconditioner == FLEXIBLE_JACOBI);
    CHECK(solve(solver, p) == 0, "%s on %s", c.variant, backend);

    HYPRE_LowSyncReport report;
    HYPRE_ParVector r;
    double relative, rr, bb;
    HYPRE_ParCSRLowSyncGMRESGetReport(solver, &report);
    HYPRE_ParCSRLowSyncGMRESGetFinalRelativeResidualNorm(solver, &relative);
    HYPRE_ParCSRLowSyncGMRESGetResidual(solver, &r);
    HYPRE_ParVectorInnerProd(r, r, &rr);
    HYPRE_ParVectorInnerProd(p->b, p->b, &bb);
    CHECK(strcmp(report.backend, backend) == 0, "it ran on %s", report.backend);
    if (strcmp(c.variant, "s-step") == 0 && c.preconditioner <= JACOBI) {
        CHECK(report.reductions < report.iterations, "it took no blocks on %s", backend);
    }
    CHECK(fabs(sqrt(rr / bb) / relative - 1) < 1e-10, "%s", c.variant);

    HYPRE_ParCSRLowSyncGMRESDestroy(solver);
    if (amg) {
        HYPRE_BoomerAMGDestroy(amg);
    }
    problem_move(p, HYPRE_MEMORY_HOST);
    return report.iterations;
}

static void compare(Case c)
{
    Problem cpu = problem_create(25, c.spread, HYPRE_MEMORY_HOST);
    const HYPRE_Int expected = iterations(c, &cpu, "cpu");
    Problem cuda = problem_create(25, c.spread, place);
    const HYPRE_Int found = iterations(c, &cuda, "cuda");

    CHECK(expected > 20 || c.preconditioner == AMG, "the solve is too short to restart");
    CHECK(found == expected, "%s, preconditioner %d: %d for %d", c.variant, c.preconditioner,
          (int)found, (int)expected);
    for (HYPRE_Int i = 0; i < cpu.rows; ++i) {
        const double error = hypre_VectorData(hypre_ParVectorLocalVector(cuda.x))[i] -
                             hypre_VectorData(hypre_ParVectorLocalVector(cpu.x))[i];
        CHECK(fabs(error) < 1e-8, "%s: x differs by %g", c.variant, error);
    }
    problem_destroy(&cpu);
    problem_destroy(&cuda);
}

static void every_variant(void)
{
    for (size_t i = 0; i < COUNT(variants); ++i) {
        for (Preconditioner m = NONE; m <= FLEXIBLE_JACOBI; ++m) {
            compare((Case){variants[i], m, true});
        }
    }
}

static void empty_rank(void)
{
    compare((Case){"one-sync", JACOBI, false});
    compare((Case){"pipelined", NONE, false});
    compare((Case){"s-step", JACOBI, false});
}

/* Not for device vectors, where BoomerAMG is another algorithm than on the host. */
static void boomeramg(void)
{
    for (size_t i = 0; i < COUNT(variants); ++i) {
        compare((Case){variants[i], AMG, true});
    }
}

const Claim claims[] = {{"every-variant", every_variant},
                        {"empty-rank", empty_rank},
                        {"boomeramg", boomeramg},
                        {0}};
