/* Hierarchies that are kept in device memory. */
#include "diffusion.h"
#include "filling.h"

static const double TOLERANCE = 1e-7;

/* The work of lowsync and hypre together. */
typedef struct {
    long calls, downloaded_bytes;
} Work;

static Work work_since(Work start)
{
    const standin_counts ours = standin_count(), hypres = standin_count_hypre();
    return (Work){ours.launches + hypres.launches + hypres.thrust_calls - start.calls,
                  ours.downloaded_bytes + hypres.downloaded_bytes - start.downloaded_bytes};
}

typedef struct {
    const char *action;
    HYPRE_Int iterations;
    double residual;
    Work setup;
    long matrix_bytes;
} Outcome;

static HYPRE_Int relax_type = 11, aggressive_levels = 0, most_iterations = 100;

/* A new matrix and new handles, as Nalu-Wind makes them. */
static Outcome time_step(const char *reuse, Physics physics)
{
    Outcome outcome;
    Diffusion d = diffusion_create(physics);
    HYPRE_Solver amg = amg_create(relax_type, aggressive_levels);
    HYPRE_Solver solver = solver_create("auto", 30, most_iterations, TOLERANCE);
    HYPRE_ParCSRLowSyncGMRESSetReuse(solver, reuse);
    HYPRE_ParCSRLowSyncGMRESSetPrecond(solver, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);

    const Work start = work_since((Work){0});
    CHECK(HYPRE_ParCSRLowSyncGMRESSetup(solver, d.A, d.b, d.x) == 0, "Setup failed");
    outcome.setup = work_since(start);
    CHECK(HYPRE_ParCSRLowSyncGMRESSolve(solver, d.A, d.b, d.x) == 0, "Solve failed");
    HYPRE_ParCSRLowSyncGMRESGetHierarchyAction(solver, &outcome.action);
    HYPRE_ParCSRLowSyncGMRESGetNumIterations(solver, &outcome.iterations);
    outcome.residual = diffusion_residual(&d);
    CHECK(outcome.residual <= TOLERANCE, "%s: %g", outcome.action, outcome.residual);
    outcome.matrix_bytes = (long)(sizeof(double) + sizeof(HYPRE_Int)) *
                           hypre_CSRMatrixNumNonzeros(hypre_ParCSRMatrixDiag(d.A));

    HYPRE_ParCSRLowSyncGMRESDestroy(solver);
    HYPRE_BoomerAMGDestroy(amg);
    diffusion_destroy(&d);
    return outcome;
}

#define CHECK_ACTION(outcome, expected)                                                            \
    do {                                                                                           \
        const char *found = (outcome).action;                                                      \
        CHECK(strcmp(found, expected) == 0, "\"%s\", with relax %d", found, (int)relax_type);      \
    } while (0)

static Physics with_phase(Physics physics, double phase)
{
    physics.phase = phase;
    return physics;
}

static Physics times(double factor, Physics physics)
{
    physics.scale = log(factor);
    return physics;
}

static void each_change(void)
{
    const Physics first = {.side = 7, .contrast = 1}, drifted = with_phase(first, 0.05);
    const HYPRE_Int relax_types[] = {11, 12, 18};
    for (size_t i = 0; i < COUNT(relax_types); ++i) {
        relax_type = relax_types[i], aggressive_levels = (HYPRE_Int)i % 2;
        const Outcome built = time_step("auto", first), kept = time_step("auto", drifted);
        CHECK_ACTION(built, "built");
        CHECK_ACTION(kept, "kept");
        CHECK(kept.iterations <= built.iterations + 1, "%d", (int)kept.iterations);

        /* A power of two changes no bit of the interpolation, so a refresh must equal a Setup. */
        const Outcome refreshed = time_step("auto", times(4, first));
        CHECK_ACTION(refreshed, "refreshed");
        CHECK(fabs(refreshed.residual / built.residual - 1) < 1e-5, "%g for %g", refreshed.residual,
              built.residual);
        CHECK_ACTION(time_step("auto", (Physics){.side = 7, .contrast = 6, .phase = 3}), "built");
        HYPRE_ParCSRLowSyncGMRESFreeHierarchies();
    }
}

static void same(void)
{
    const Physics first = {.side = 7, .contrast = 1};
    const Outcome fresh = time_step("off", first);
    CHECK_ACTION(time_step("same", first), "built");
    const Outcome kept = time_step("same", first);
    CHECK_ACTION(kept, "kept");
    CHECK(kept.residual == fresh.residual, "%a for %a", kept.residual, fresh.residual);

    Physics touched = first;
    touched.stiffness = 1e-13;
    CHECK_ACTION(time_step("same", touched), "built");
}

/* The second matrix looks much like the first, whose hierarchy is no good for it. */
static void rebuilt(void)
{
    const Physics plain = {.side = 9}, stiff = {.side = 9, .stiffness = 100};
    aggressive_levels = 1;
    const HYPRE_Int needed = time_step("off", stiff).iterations;
    CHECK_ACTION(time_step("auto", plain), "built");
    most_iterations = needed + 1;
    CHECK_ACTION(time_step("auto", stiff), "rebuilt");
    CHECK_ACTION(time_step("auto", stiff), "kept");
}

static void cost(void)
{
    aggressive_levels = 2;
    const Physics first = {.side = 20, .contrast = 1};
    const Outcome built = time_step("auto", first), kept = time_step("auto", with_phase(first, 0.02));
    CHECK_ACTION(kept, "kept");
    printf("launches and Thrust calls: %ld of %ld; bytes to the host: %ld of %ld\n", kept.setup.calls,
           built.setup.calls, kept.setup.downloaded_bytes, kept.matrix_bytes);
    CHECK(50 * kept.setup.calls < built.setup.calls, "too many calls");
    CHECK(50 * kept.setup.downloaded_bytes < kept.matrix_bytes, "too many bytes");
}

/* The matrix drifts, and its scale jumps at every fifth time step. */
static void flat_memory(void)
{
    enum { STEPS = 200 };
    const Physics first = {.side = 4, .contrast = 1};
    time_step("off", first);
    const standin_usage before = standin_in_use();
    long peaks[2] = {0}, kept = 0, refreshed = 0;
    for (int step = 0; step < STEPS; ++step) {
        const Physics physics = times(step / 5 % 2 ? 4 : 1, with_phase(first, 0.5 * sin(step / 4.0)));
        const Outcome outcome = time_step("auto", physics);
        kept += strcmp(outcome.action, "kept") == 0;
        refreshed += strcmp(outcome.action, "refreshed") == 0;
        long *peak = &peaks[step >= STEPS / 4];
        *peak = hypre_max(*peak, standin_in_use().bytes - before.bytes);
    }
    printf("%ld kept, %ld refreshed; peak bytes: %ld, then %ld\n", kept, refreshed, peaks[0], peaks[1]);
    CHECK(kept >= STEPS / 2 && refreshed >= STEPS / 20, "too little reuse");
    CHECK(peaks[0] > 0 && peaks[1] <= peaks[0], "the memory grows");
    HYPRE_ParCSRLowSyncGMRESFreeHierarchies();
    CHECK(standin_in_use().objects == before.objects, "%ld bytes leak",
          standin_in_use().bytes - before.bytes);
}

/* lowsync wants a whole granule of the driver's for its basis, and hierarchies hold the rest of it. */
static void full_for_basis(void)
{
    enum { GRANULE = 2 << 20 };
    const Physics physics = {.side = 7, .contrast = 1};
    CHECK_ACTION(time_step("auto", physics), "built");
    Diffusion d = diffusion_create(physics);
    char *filling = fill_device(GRANULE - 1);
    HYPRE_Solver solver = solver_create("auto", 30, 100, TOLERANCE);
    CHECK(HYPRE_ParCSRLowSyncGMRESSolve(solver, d.A, d.b, d.x) == 0, "Solve failed");
    HYPRE_ParCSRLowSyncGMRESDestroy(solver);
    hypre_TFree(filling, HYPRE_MEMORY_DEVICE);
    diffusion_destroy(&d);
    CHECK_ACTION(time_step("auto", physics), "built");
}

/* Sets BoomerAMG up with only so much device memory left after the basis. Returns what it took. */
static long set_up_within(long left, Physics physics)
{
    Diffusion d = diffusion_create(physics);
    HYPRE_Solver amg = amg_create(relax_type, 0), solver = solver_create("auto", 30, 100, TOLERANCE);
    HYPRE_ParCSRLowSyncGMRESSetReuse(solver, "auto");
    HYPRE_ParCSRLowSyncGMRESSetPrecond(solver, HYPRE_ParCSRDiagScale, HYPRE_ParCSRDiagScaleSetup, NULL);
    HYPRE_ParCSRLowSyncGMRESSetup(solver, d.A, d.b, d.x);
    HYPRE_ParCSRLowSyncGMRESSetPrecond(solver, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
    char *filling = fill_device(left);
    const long before = standin_in_use().bytes;
    CHECK(HYPRE_ParCSRLowSyncGMRESSetup(solver, d.A, d.b, d.x) == 0, "Setup failed");
    const long taken = standin_in_use().peak_bytes - before;
    hypre_TFree(filling, HYPRE_MEMORY_DEVICE);
    HYPRE_ParCSRLowSyncGMRESDestroy(solver);
    HYPRE_BoomerAMGDestroy(amg);
    diffusion_destroy(&d);
    return taken;
}

/* The Setup fits only without the hierarchy that is kept for another system. hypre would abort. */
static void full_for_setup(void)
{
    const Physics physics = {.side = 8, .contrast = 1};
    const long needed = set_up_within(8 << 20, physics);
    HYPRE_ParCSRLowSyncGMRESFreeHierarchies();
    CHECK_ACTION(time_step("auto", (Physics){.side = 7, .contrast = 1}), "built");
    set_up_within(needed - 1000, physics);
}

/* The drop-in sees HYPRE_Finalize. */
static void released(void)
{
    setenv("LOWSYNC_REUSE", "auto", true);
    Diffusion d = diffusion_create((Physics){.side = 7, .contrast = 1});
    HYPRE_Solver gmres, amg = amg_create(relax_type, 0);
    HYPRE_ParCSRGMRESCreate(MPI_COMM_WORLD, &gmres);
    HYPRE_ParCSRGMRESSetPrecond(gmres, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
    HYPRE_ParCSRGMRESSetup(gmres, d.A, d.b, d.x);
    CHECK(HYPRE_ParCSRGMRESSolve(gmres, d.A, d.b, d.x) == 0, "Solve failed");
    HYPRE_ParCSRGMRESDestroy(gmres);
    HYPRE_BoomerAMGDestroy(amg);
    diffusion_destroy(&d);
    CHECK(standin_in_use().bytes > 10000, "nothing is kept");
    HYPRE_Finalize();
    CHECK(standin_in_use().bytes == 0, "%ld bytes are left", standin_in_use().bytes);
}

const Claim claims[] = {{"each-change", each_change},
                        {"same", same},
                        {"rebuilt", rebuilt},
                        {"cost", cost},
                        {"flat-memory", flat_memory},
                        {"full-for-basis", full_for_basis},
                        {"full-for-setup", full_for_setup},
                        {"released", released},
                        {0}};
