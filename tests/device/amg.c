/* Solves with BoomerAMG in device memory, with hypre's own GMRES there as the oracle. */
#include "diffusion.h"

static const double TOLERANCE = 1e-8;

static HYPRE_Int iterations_of_hypre(const Diffusion *d, HYPRE_Solver amg)
{
    HYPRE_Solver gmres;
    HYPRE_Int iterations;
    HYPRE_ParCSRGMRESCreate(MPI_COMM_WORLD, &gmres);
    HYPRE_ParCSRGMRESSetKDim(gmres, 30);
    HYPRE_ParCSRGMRESSetTol(gmres, TOLERANCE);
    HYPRE_ParCSRGMRESSetPrecond(gmres, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
    HYPRE_ParCSRGMRESSetup(gmres, d->A, d->b, d->x);
    CHECK(HYPRE_ParCSRGMRESSolve(gmres, d->A, d->b, d->x) == 0, "hypre's solve failed");
    HYPRE_ParCSRGMRESGetNumIterations(gmres, &iterations);
    HYPRE_ParCSRGMRESDestroy(gmres);
    return iterations;
}

/* Without a `setup`, `amg` is set up already. */
static HYPRE_Int iterations_of(const char *variant, const Diffusion *d, HYPRE_Solver amg,
                               HYPRE_PtrToParSolverFcn setup)
{
    HYPRE_Solver solver = solver_create(variant, 30, 100, TOLERANCE);
    HYPRE_LowSyncReport report;
    HYPRE_ParVectorSetConstantValues(d->x, 0.0);
    HYPRE_ParCSRLowSyncGMRESSetPrecond(solver, HYPRE_BoomerAMGSolve, setup, amg);
    HYPRE_ParCSRLowSyncGMRESSetup(solver, d->A, d->b, d->x);
    CHECK(HYPRE_ParCSRLowSyncGMRESSolve(solver, d->A, d->b, d->x) == 0, "%s", variant);
    HYPRE_ParCSRLowSyncGMRESGetReport(solver, &report);
    HYPRE_ParCSRLowSyncGMRESDestroy(solver);
    const double residual = diffusion_residual(d);
    CHECK(strcmp(report.backend, "cuda") == 0, "it ran on %s", report.backend);
    CHECK(residual <= TOLERANCE, "%s: %g", variant, residual);
    return report.iterations;
}

static void every_smoother(void)
{
    const HYPRE_Int relax_types[] = {11, 12, 18}, aggressive_levels[] = {2, 1, 0};
    Diffusion d = diffusion_create((Physics){.side = 9, .contrast = 1});
    for (size_t i = 0; i < COUNT(relax_types); ++i) {
        HYPRE_ParVectorSetConstantValues(d.x, 0.0);
        HYPRE_Solver amg = amg_create(relax_types[i], aggressive_levels[i]);
        const HYPRE_Int expected = iterations_of_hypre(&d, amg);
        HYPRE_BoomerAMGDestroy(amg);
        amg = amg_create(relax_types[i], aggressive_levels[i]);
        const HYPRE_Int found = iterations_of("auto", &d, amg, HYPRE_BoomerAMGSetup);
        CHECK(hypre_ParAMGDataNumLevels((hypre_ParAMGData *)amg) > 1, "there is no coarse level");
        CHECK(found == expected, "relax %d: %d for %d", relax_types[i], found, expected);
        HYPRE_BoomerAMGDestroy(amg);
    }
    diffusion_destroy(&d);
}

static void every_variant(void)
{
    Diffusion d = diffusion_create((Physics){.side = 7, .contrast = 1});
    HYPRE_Solver amg = amg_create(11, 0);
    const HYPRE_Int expected = iterations_of_hypre(&d, amg);
    for (size_t i = 0; i < COUNT(variants); ++i) {
        const HYPRE_Int found = iterations_of(variants[i], &d, amg, NULL);
        CHECK(found == expected, "%s: %d for %d", variants[i], found, expected);
    }
    HYPRE_BoomerAMGDestroy(amg);
    diffusion_destroy(&d);
}

const Claim claims[] = {{"every-smoother", every_smoother}, {"every-variant", every_variant}, {0}};
