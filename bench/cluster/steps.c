/* The drifting pressure systems of bench/steps, with a cube of 8,000 rows on each rank.
 *
 *     steps CONTENDER:TIME_STEP...
 *
 * `hypre` solves with GMRES and with COGMRES, after one BoomerAMG Setup. `auto` and `in-place` are
 * lowsync with that V-cycle, and keep hierarchies. `all` is `auto`, and then hypre's two solvers on
 * its hierarchy. Each solve prints a line with the columns of `print`. With TRACE=RANK, that rank also
 * lists its rounds. `compare` prints how far the folded V-cycle is from hypre's. */
#include "../../hypre-sys/presets/nalu_wind.h"
#include "blocks.h"
#include "network.h"
#include "pressure.h"

enum { SIDE = 20, RESTART = 40 };

static int rank, ranks;

static double conductance(const double *p, const double *q)
{
    return 2 / (1 / drift(p) + 1 / drift(q));
}

static double forcing(const double *p, HYPRE_BigInt row)
{
    double turbulence = noise((uint64_t)row << 32 | (uint64_t)step) - 0.5;
    return blob(p, 0.02 * step) - blob(p, 0.02 * step + 0.3) + turbulence;
}

typedef struct {
    double seconds;
    Traffic traffic;
} Phase;

static double begin(void)
{
    const char *traced = getenv("TRACE");
    MPI_Barrier(MPI_COMM_WORLD);
    (void)take_traffic();
    is_tracing = traced && atoi(traced) == rank;
    return MPI_Wtime();
}

/* MPI's times are the mean over the ranks, and the rest is that of the busiest. */
static Phase finish(double start)
{
    Traffic t = take_traffic();
    double times[] = {(MPI_Wtime() - start) / ranks, t.reduction_seconds / ranks};
    double counts[] = {t.exchanges, t.reductions, t.longest_computation, t.fold_products};
    is_tracing = false;
    MPI_Allreduce(MPI_IN_PLACE, times, 2, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    MPI_Allreduce(MPI_IN_PLACE, counts, 4, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    return (Phase){times[0], {counts[0], counts[1], times[1], counts[2], counts[3]}};
}

typedef struct {
    const char *solver, *action;
    HYPRE_Int iterations;
    /* From Create through Setup, and from Solve through the Destroy of GMRES. */
    Phase setup, solve;
} Result;

static void print(const Result *r, const System *s)
{
    double residual = true_residual(s);
    if (!(residual <= 1.001 * TOLERANCE) || HYPRE_GetError()) {
        fprintf(stderr, "%s failed at time step %d, with a residual of %g\n", r->solver, step, residual);
        MPI_Abort(MPI_COMM_WORLD, 1);
    }
    if (rank == 0) {
        const Traffic *t = &r->solve.traffic;
        printf("%s %d %s %d %.6f %.0f %.6f %.6f %.0f %.0f %.6f %.6f\n", r->solver, step, r->action,
               (int)r->iterations, r->setup.seconds, r->setup.traffic.reductions, r->solve.seconds,
               t->reduction_seconds, t->exchanges, t->reductions, t->longest_computation, t->fold_products);
        fflush(stdout);
    }
}

static HYPRE_Solver production_amg(void)
{
    HYPRE_Solver amg = one_v_cycle();
    set_production_pressure(amg);
    return amg;
}

static HYPRE_Int no_setup(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, HYPRE_ParVector b, HYPRE_ParVector x)
{
    (void)amg, (void)A, (void)b, (void)x;
    return 0;
}

/* The three solvers have the same calls under different names. */
#define SET_UP(Name, gmres, s, amg, setup)                                                         \
    HYPRE_ParCSR##Name##SetKDim(gmres, RESTART);                                                   \
    HYPRE_ParCSR##Name##SetMaxIter(gmres, MOST_ITERATIONS);                                        \
    HYPRE_ParCSR##Name##SetTol(gmres, TOLERANCE);                                                  \
    HYPRE_ParCSR##Name##SetPrecond(gmres, HYPRE_BoomerAMGSolve, setup, amg);                       \
    HYPRE_ParCSR##Name##Setup(gmres, s->A, s->b, s->x)

#define SOLVE(Name, gmres, s, result)                                                              \
    HYPRE_ParCSR##Name##Solve(gmres, s->A, s->b, s->x);                                            \
    HYPRE_ParCSR##Name##GetNumIterations(gmres, &result.iterations)

static void solve_by_hypre(const System *s, HYPRE_Solver amg, Phase setup)
{
    HYPRE_Solver gmres;
    Result r = {"GMRES", "built", .setup = setup};
    HYPRE_ParVectorSetConstantValues(s->x, 0);
    double start = begin();
    HYPRE_ParCSRGMRESCreate(MPI_COMM_WORLD, &gmres);
    SET_UP(GMRES, gmres, s, amg, no_setup);
    SOLVE(GMRES, gmres, s, r);
    HYPRE_ParCSRGMRESDestroy(gmres);
    r.solve = finish(start);
    print(&r, s);

    HYPRE_ParVectorSetConstantValues(s->x, 0);
    start = begin();
    HYPRE_ParCSRCOGMRESCreate(MPI_COMM_WORLD, &gmres);
    SET_UP(COGMRES, gmres, s, amg, no_setup);
    SOLVE(COGMRES, gmres, s, r);
    HYPRE_ParCSRCOGMRESDestroy(gmres);
    r.solver = "COGMRES", r.solve = finish(start);
    print(&r, s);
}

static void by_hypre(const System *s)
{
    double start = begin();
    HYPRE_Solver amg = production_amg();
    HYPRE_BoomerAMGSetup(amg, s->A, s->b, s->x);
    solve_by_hypre(s, amg, finish(start));
    HYPRE_BoomerAMGDestroy(amg);
}

static void by_lowsync(const System *s, const char *cycle, bool hypre_follows)
{
    double start = begin();
    HYPRE_Solver gmres, amg = production_amg();
    HYPRE_ParCSRLowSyncGMRESCreate(MPI_COMM_WORLD, &gmres);
    HYPRE_ParCSRLowSyncGMRESSetReuse(gmres, "auto");
    HYPRE_ParCSRLowSyncGMRESSetAMGCycle(gmres, cycle);
    SET_UP(LowSyncGMRES, gmres, s, amg, HYPRE_BoomerAMGSetup);
    Result r = {cycle, .setup = finish(start)};

    start = begin();
    SOLVE(LowSyncGMRES, gmres, s, r);
    HYPRE_ParCSRLowSyncGMRESGetHierarchyAction(gmres, &r.action);
    HYPRE_ParCSRLowSyncGMRESDestroy(gmres);
    r.solve = finish(start);
    print(&r, s);
    if (hypre_follows) {
        solve_by_hypre(s, amg, r.setup);
    }
    HYPRE_BoomerAMGDestroy(amg);
}

/* The second solve is folded. Gauss-Seidel keeps the V-cycle in double precision. */
static void compare_fold(const System *s)
{
    HYPRE_Solver gmres, amg = production_amg();
    HYPRE_BoomerAMGSetRelaxType(amg, 3);
    HYPRE_ParCSRLowSyncGMRESCreate(MPI_COMM_WORLD, &gmres);
    HYPRE_ParCSRLowSyncGMRESSetReuse(gmres, "auto");
    SET_UP(LowSyncGMRES, gmres, s, amg, HYPRE_BoomerAMGSetup);
    angle_to_hypres_cycle(gmres, amg, s);
    double sine = angle_to_hypres_cycle(gmres, amg, s);
    if (rank == 0) {
        printf("On %d ranks, the folded V-cycle in double precision is %.1e off hypre's.\n", ranks, sine);
    }
    HYPRE_ParCSRLowSyncGMRESDestroy(gmres);
    HYPRE_BoomerAMGDestroy(amg);
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    HYPRE_Init();
    for (int i = 1; i < argc; i++) {
        char name[16];
        if (sscanf(argv[i], "%15[^:]:%d", name, &step) != 2) {
            fputs("usage: steps hypre|auto|in-place|all|compare:TIME_STEP...\n", stderr);
            MPI_Abort(MPI_COMM_WORLD, 2);
        }
        System s = assemble((Box){SIDE, .conductance = conductance, .source = forcing});
        bool is_all = strcmp(name, "all") == 0;
        if (strcmp(name, "hypre") == 0) {
            by_hypre(&s);
        } else if (strcmp(name, "compare") == 0) {
            compare_fold(&s);
        } else {
            by_lowsync(&s, is_all ? "auto" : name, is_all);
        }
        discard(&s);
    }
    HYPRE_ParCSRLowSyncGMRESFreeHierarchies();
    HYPRE_Finalize();
    MPI_Finalize();
    return 0;
}
