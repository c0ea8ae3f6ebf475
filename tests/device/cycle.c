/* lowsync's V-cycle in device memory, with hypre's own there as the oracle. */
#define _GNU_SOURCE
#include <dlfcn.h>

#include "diffusion.h"
#include "filling.h"

static const char *reuse = "off";

typedef struct {
    HYPRE_Int flag, iterations;
    const char *owner;
    double *x;
} Outcome;

static HYPRE_Solver solver_with(const char *cycle, HYPRE_Solver amg, HYPRE_Int limit, double tol)
{
    /* This variant applies the V-cycle and A once in each iteration. */
    HYPRE_Solver solver = solver_create("one-sync", 30, limit, tol);
    HYPRE_ParCSRLowSyncGMRESSetAMGCycle(solver, cycle);
    HYPRE_ParCSRLowSyncGMRESSetReuse(solver, reuse);
    HYPRE_ParCSRLowSyncGMRESSetPrecond(solver, HYPRE_BoomerAMGSolve, NULL, amg);
    return solver;
}

/* With a hierarchy that is set up already. */
static Outcome solve_with(const char *cycle, const Diffusion *d, HYPRE_Solver amg, HYPRE_Int limit,
                          double tol)
{
    Outcome it;
    const char *cause;
    HYPRE_Solver solver = solver_with(cycle, amg, limit, tol);
    HYPRE_ParVectorSetConstantValues(d->x, 0.0);
    it.flag = HYPRE_ParCSRLowSyncGMRESSolve(solver, d->A, d->b, d->x);
    HYPRE_ClearAllErrors();
    HYPRE_ParCSRLowSyncGMRESGetNumIterations(solver, &it.iterations);
    HYPRE_ParCSRLowSyncGMRESGetAMGCycle(solver, &it.owner, &cause);
    HYPRE_ParCSRLowSyncGMRESDestroy(solver);
    it.x = diffusion_solution(d);
    return it;
}

static double relative_error(const double *x, const double *expected, size_t size)
{
    double errors = 0, squares = 0;
    for (size_t i = 0; i < size; ++i) {
        errors += (x[i] - expected[i]) * (x[i] - expected[i]), squares += expected[i] * expected[i];
    }
    return sqrt(errors / squares);
}

/* After one iteration x is a multiple of the V-cycle's result, and the factor involves A's product. */
static void check_equal(const Diffusion *d, HYPRE_Solver amg, const char *title)
{
    const size_t size = (size_t)hypre_ParVectorGlobalSize(d->x);
    const Outcome theirs = solve_with("hypre", d, amg, 1, 0), ours = solve_with("lowsync", d, amg, 1, 0);
    const Outcome again = solve_with("lowsync", d, amg, 1, 0);
    const double error = relative_error(ours.x, theirs.x, size);
    CHECK(strcmp(ours.owner, "lowsync") == 0 && strcmp(theirs.owner, "hypre") == 0, "%s", title);
    CHECK(error <= 1e-12, "%s: %g", title, error);
    CHECK(memcmp(ours.x, again.x, size * sizeof *ours.x) == 0, "%s does not repeat", title);

    const Outcome expected = solve_with("hypre", d, amg, 100, 1e-6);
    const Outcome found = solve_with("lowsync", d, amg, 100, 1e-6);
    CHECK(found.flag == 0 && diffusion_residual(d) <= 1e-6, "%s", title);
    CHECK(found.iterations == expected.iterations, "%s: %d for %d", title, (int)found.iterations,
          (int)expected.iterations);
    free(theirs.x), free(ours.x), free(again.x), free(expected.x), free(found.x);
}

static void equal(void)
{
    const struct {
        const char *title;
        HYPRE_Int relax_type, aggressive_levels, sweeps, levels;
        double weight;
        bool has_empty_rank;
    } cases[] = {
        {"production settings", 11, 2, 2, 25, 1, false},
        {"relax 12, weighted", 12, 0, 1, 25, 0.9, false},
        {"relax 18, an empty rank", 18, 0, 1, 25, 1, true},
        {"relax 7, a smoothed coarsest level", 7, 0, 3, 2, 0.7, false},
        {"one level", 12, 0, 2, 1, 1, false},
        {"one level, an empty rank", 11, 0, 1, 1, 1, true},
    };
    for (size_t i = 0; i < COUNT(cases); ++i) {
        Diffusion d = diffusion_create(
            (Physics){.side = 6, .contrast = 1, .has_empty_rank = cases[i].has_empty_rank});
        HYPRE_Solver amg = amg_create(cases[i].relax_type, cases[i].aggressive_levels);
        HYPRE_BoomerAMGSetNumSweeps(amg, cases[i].sweeps);
        HYPRE_BoomerAMGSetMaxLevels(amg, cases[i].levels);
        HYPRE_BoomerAMGSetRelaxWt(amg, cases[i].weight);
        HYPRE_BoomerAMGSetup(amg, d.A, d.b, d.x);
        check_equal(&d, amg, cases[i].title);
        HYPRE_BoomerAMGDestroy(amg);
        diffusion_destroy(&d);
    }
}

/* Three time steps. A solve that stops early would rebuild, so these converge. */
static void run_time_steps(const char *cycle, Outcome *outcomes)
{
    const char *const actions[] = {"built", "kept", "refreshed"};
    for (size_t i = 0; i < COUNT(actions); ++i) {
        Diffusion d = diffusion_create(
            (Physics){.side = 8, .contrast = 1, .phase = 0.02 * (double)i, .scale = i == 2});
        HYPRE_Solver amg = amg_create(11, 0), solver = solver_with(cycle, amg, 100, 1e-3);
        const char *action, *owner, *cause;
        HYPRE_ParCSRLowSyncGMRESSetPrecond(solver, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
        HYPRE_ParCSRLowSyncGMRESSetup(solver, d.A, d.b, d.x);
        CHECK(HYPRE_ParCSRLowSyncGMRESSolve(solver, d.A, d.b, d.x) == 0, "Solve failed");
        HYPRE_ParCSRLowSyncGMRESGetHierarchyAction(solver, &action);
        HYPRE_ParCSRLowSyncGMRESGetAMGCycle(solver, &owner, &cause);
        HYPRE_ParCSRLowSyncGMRESGetNumIterations(solver, &outcomes[i].iterations);
        CHECK(strcmp(action, actions[i]) == 0 && strcmp(owner, cycle) == 0, "%s, %s", action, owner);
        outcomes[i].x = diffusion_solution(&d);
        HYPRE_ParCSRLowSyncGMRESDestroy(solver);
        HYPRE_BoomerAMGDestroy(amg);
        diffusion_destroy(&d);
    }
    HYPRE_ParCSRLowSyncGMRESFreeHierarchies();
}

static void reused(void)
{
    Outcome theirs[3], ours[3];
    reuse = "auto";
    run_time_steps("hypre", theirs);
    run_time_steps("lowsync", ours);
    for (size_t i = 0; i < COUNT(ours); ++i) {
        const double error = relative_error(ours[i].x, theirs[i].x, 8 * 8 * 8);
        CHECK(ours[i].iterations == theirs[i].iterations && error <= 1e-12, "%zu: %g", i, error);
    }
}

static void only_on_request(void)
{
    Diffusion d = diffusion_create((Physics){.side = 6, .contrast = 1});
    const struct {
        const char *cycle;
        HYPRE_Int relax_type, keeps_transpose;
    } cases[] = {{"auto", 11, 1}, {"in-place", 11, 1}, {"lowsync", 16, 1}, {"lowsync", 11, 0}};
    for (size_t i = 0; i < COUNT(cases); ++i) {
        HYPRE_Solver amg = amg_create(cases[i].relax_type, 0);
        HYPRE_BoomerAMGSetKeepTranspose(amg, cases[i].keeps_transpose);
        HYPRE_BoomerAMGSetup(amg, d.A, d.b, d.x);
        const Outcome it = solve_with(cases[i].cycle, &d, amg, 100, 1e-6);
        CHECK(it.flag == 0 && strcmp(it.owner, "hypre") == 0, "case %zu", i);
        free(it.x);
        HYPRE_BoomerAMGDestroy(amg);
    }
    diffusion_destroy(&d);
}

/* Each fails the last rank's nth call of a kind, from the first comparison with hypre's V-cycle on. */
static void any_failure(void)
{
    Diffusion d = diffusion_create((Physics){.side = 4, .contrast = 1});
    HYPRE_Solver amg = amg_create(11, 0);
    HYPRE_BoomerAMGSetup(amg, d.A, d.b, d.x);
    const char *const calls[] = {"cuMemcpy", "cuMemGet", "cuLaunch", "cuStream"};
    for (size_t i = 0; i < COUNT(calls); ++i) {
        for (int n = 1, failed = 1; failed; ++n) {
            standin_fail(calls[i], rank == ranks - 1 ? n : 0);
            const Outcome it = solve_with("lowsync", &d, amg, 1, 0);
            failed = standin_fail(calls[i], 0);
            MPI_Bcast(&failed, 1, MPI_INT, ranks - 1, MPI_COMM_WORLD);
            const bool is_error = it.flag == HYPRE_ERROR_GENERIC || it.flag == HYPRE_ERROR_MEMORY;
            CHECK(failed ? is_error : strcmp(it.owner, "lowsync") == 0 && n > 1, "%s %d", calls[i], n);
            free(it.x);
        }
    }
    HYPRE_BoomerAMGDestroy(amg);
    diffusion_destroy(&d);
}

/* The basis has been made, and no granule of the driver's is left for the V-cycle. */
static void full_device(void)
{
    Diffusion d = diffusion_create((Physics){.side = 4, .contrast = 1});
    HYPRE_Solver amg = amg_create(11, 0), solver = solver_with("lowsync", amg, 100, 1e-6);
    HYPRE_BoomerAMGSetup(amg, d.A, d.b, d.x);
    HYPRE_ParCSRLowSyncGMRESSetup(solver, d.A, d.b, d.x);
    fill_device(1 << 20);
    CHECK(HYPRE_ParCSRLowSyncGMRESSolve(solver, d.A, d.b, d.x) == HYPRE_ERROR_MEMORY, "no error");
    CHECK(strstr(HYPRE_ParCSRLowSyncGMRESGetLastError(), "the V-cycle needs"), "another error");
}

static long exchanges, early_exchanges;

/* Stands before hypre's own. A GPU-aware MPI would use the buffers without waiting for the stream. */
hypre_ParCSRCommHandle *hypre_ParCSRCommHandleCreate_v2(HYPRE_Int job, hypre_ParCSRCommPkg *plan,
                                                        HYPRE_MemoryLocation from, void *sent,
                                                        HYPRE_MemoryLocation to, void *received)
{
    Dl_info caller, own;
    dladdr(__builtin_return_address(0), &caller), dladdr(&exchanges, &own);
    if (caller.dli_fbase == own.dli_fbase && from == HYPRE_MEMORY_DEVICE) {
        ++exchanges;
        early_exchanges += standin_in_use().busy_streams;
    }
    typeof(&hypre_ParCSRCommHandleCreate_v2) original = dlsym(RTLD_NEXT, __func__);
    return original(job, plan, from, sent, to, received);
}

typedef struct {
    /* Launches, Thrust calls and copies within the device. */
    long operations;
    long waits;
} Work;

/* Of one iteration, less the 3 launches and the wait of its orthogonalization. */
static Work work_of(const char *cycle, const Diffusion *d, HYPRE_Solver amg)
{
    Work work = {-3, -1};
    free(solve_with(cycle, d, amg, 1, 0).x);
    for (long sign = -1; sign <= 1; sign += 2) {
        for (long side = -1; side <= 1; side += 2) {
            const standin_counts ours = standin_count(), its = standin_count_hypre();
            work.operations += sign * side *
                               (ours.launches + its.launches + its.thrust_calls + its.copies_within_device);
            work.waits += sign * side *
                          (ours.synchronizations + its.synchronizations + its.thrust_calls + its.uploads +
                           its.downloads);
            if (side < 0) {
                free(solve_with(cycle, d, amg, 2 + (sign > 0), 0).x);
            }
        }
    }
    return work;
}

static double bytes_of(hypre_CSRMatrix *M)
{
    const double entries = M ? hypre_CSRMatrixNumNonzeros(M) : 0;
    return entries ? 12 * entries + 4.0 * hypre_CSRMatrixNumRows(M) + 8.0 * hypre_CSRMatrixNumCols(M) : 0;
}

/* For two sweeps of relax type 11 each way on one rank, by the formulas in kernels/v_cycle.cu and by
 * the same rules for hypre's kernels. `vector` is one pass over a vector. */
static double ratio_of_bytes(HYPRE_Solver solver)
{
    const hypre_ParAMGData *amg = (hypre_ParAMGData *)solver;
    double ours = 0, hypres = 0;
    for (HYPRE_Int l = 0; l + 1 < amg->num_levels; ++l) {
        const double a = bytes_of(amg->A_array[l]->diag), vector = 8.0 * amg->A_array[l]->diag->num_rows;
        const double coarse = 8.0 * amg->P_array[l]->diag->num_cols;
        const double transfers =
            bytes_of(amg->P_array[l]->diag) + 2 * vector + bytes_of(amg->P_array[l]->diagT) + coarse;
        /* Of a symmetric pattern, a product with L loads every column but only L's values. */
        const hypre_CSRMatrix *A = amg->A_array[l]->diag;
        const double triangle = a - 8.0 * (A->num_nonzeros + A->num_rows) / 2;
        /* The f of `lower` is its x. It reads u, except from zero. */
        const double residual = a + 2 * vector, lower = triangle + 3 * vector;
        ours += 4 * residual + 4 * lower - vector + transfers;
        /* A residual copies f and updates the copy. A sweep then scales into z and u, multiplies by L,
         * and scales into u. Each level's u is cleared first. */
        const double its_residual = a + 4 * vector;
        hypres += 5 * its_residual + 4 * (5 * vector + (triangle + vector) + 4 * vector) + vector + transfers;
    }
    return ours / hypres;
}

static void cost(void)
{
    Diffusion d = diffusion_create((Physics){.side = 16, .contrast = 1});
    HYPRE_Solver amg = amg_create(11, 2);
    HYPRE_BoomerAMGSetup(amg, d.A, d.b, d.x);
    const Work hypres = work_of("hypre", &d, amg), ours = work_of("lowsync", &d, amg);
    printf("rank %d, %d levels: %ld operations and %ld waits, against %ld and %ld\n", rank,
           (int)hypre_ParAMGDataNumLevels((hypre_ParAMGData *)amg), ours.operations, ours.waits,
           hypres.operations, hypres.waits);
    CHECK(2 * ours.operations <= hypres.operations, "too many operations");
    reuse = "auto";
    free(solve_with("lowsync", &d, amg, 1, 0).x);
    const Work folded = work_of("lowsync", &d, amg);
    printf("rank %d, folded: %ld operations and %ld waits\n", rank, folded.operations, folded.waits);
    CHECK(3 * folded.operations <= hypres.operations && folded.operations < ours.operations, "too many");
    check_equal(&d, amg, "folded");
    if (ranks == 1) {
        printf("%.3f of the bytes\n", ratio_of_bytes(amg));
        CHECK(ratio_of_bytes(amg) <= 0.7, "too many bytes");
        CHECK(folded.waits == 0 || hypre_GetActualMemLocation(place) == hypre_MEMORY_UNIFIED, "it waits");
    } else {
        CHECK(exchanges > 0 && early_exchanges == 0, "%ld of %ld", early_exchanges, exchanges);
    }
    HYPRE_BoomerAMGDestroy(amg);
    diffusion_destroy(&d);
}

const Claim claims[] = {{"equal", equal},
                        {"reused", reused},
                        {"only-on-request", only_on_request},
                        {"any-failure", any_failure},
                        {"full-device", full_device},
                        {"cost", cost},
                        {0}};
