/* The solvers that work on hypre's objects. */
#include "bench.h"

/* The hierarchy is built once, outside the timing. */
static HYPRE_Int keep_hierarchy(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                                HYPRE_ParVector x)
{
    (void)amg, (void)A, (void)b, (void)x;
    return 0;
}

/* The calls that all three families spell alike, with the family's own statements among them. */
#define TIMED_SOLVE(FAMILY, before, after)                                                         \
    HYPRE_Solver solver;                                                                           \
    HYPRE_Int steps;                                                                               \
    HYPRE_ParVectorSetConstantValues(s->x, 0);                                                     \
    Run run = stopwatch_start(s->comm);                                                            \
    HYPRE_ParCSR##FAMILY##Create(s->comm, &solver);                                                \
    HYPRE_ParCSR##FAMILY##SetKDim(solver, s->workload.restart);                                    \
    HYPRE_ParCSR##FAMILY##SetMaxIter(solver, s->workload.max_steps);                               \
    HYPRE_ParCSR##FAMILY##SetTol(solver, s->workload.tolerance);                                   \
    if (s->amg) {                                                                                  \
        HYPRE_ParCSR##FAMILY##SetPrecond(solver, HYPRE_BoomerAMGSolve, keep_hierarchy, s->amg);    \
    }                                                                                              \
    before;                                                                                        \
    HYPRE_ParCSR##FAMILY##Setup(solver, s->A, s->b, s->x);                                         \
    HYPRE_ParCSR##FAMILY##Solve(solver, s->A, s->b, s->x);                                         \
    HYPRE_ParCSR##FAMILY##GetNumIterations(solver, &steps);                                        \
    after;                                                                                         \
    HYPRE_ParCSR##FAMILY##Destroy(solver);                                                         \
    stopwatch_stop(&run, s->comm);                                                                 \
    HYPRE_ClearAllErrors();                                                                        \
    run.steps = (int)steps;                                                                        \
    run.residual = system_residual(s);                                                             \
    return run

Run solve_gmres(const Contender *self, System *s)
{
    (void)self;
    TIMED_SOLVE(GMRES, , );
}

Run solve_cogmres(const Contender *self, System *s)
{
    (void)self;
    TIMED_SOLVE(COGMRES, HYPRE_ParCSRCOGMRESSetUnroll(solver, 8), );
}

static void configure(const Contender *self, HYPRE_Solver solver)
{
    HYPRE_ParCSRLowSyncGMRESSetFlexible(solver, self->flexible);
    if (self->variant) {
        HYPRE_ParCSRLowSyncGMRESSetVariant(solver, self->variant);
    }
    if (self->amg_cycle) {
        HYPRE_ParCSRLowSyncGMRESSetAMGCycle(solver, self->amg_cycle);
    }
    if (self->reuse) {
        HYPRE_ParCSRLowSyncGMRESSetReuse(solver, self->reuse);
    }
    if (self->threads) {
        HYPRE_ParCSRLowSyncGMRESSetThreads(solver, self->threads);
    }
}

Run solve_lowsync(const Contender *self, System *s)
{
    TIMED_SOLVE(LowSyncGMRES, configure(self, solver),
                HYPRE_ParCSRLowSyncGMRESGetReport(solver, &run.report));
}
